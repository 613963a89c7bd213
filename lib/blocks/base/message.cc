// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/message.h"

namespace gr::fddmimo {
namespace {

/// pmt::is_null copies a shared pointer at each call.
const pmt::pmt_base* nil()
{
    static const pmt::pmt_t value = pmt::PMT_NIL;
    return value.get();
}

/// Null too if the message is no dictionary.
pmt::pmt_t entry_if_any(const pmt::pmt_t& message, const char* name)
{
    try {
        return Entries(message)[name];
    } catch (const std::invalid_argument&) {
        return nullptr;
    }
}

} // namespace

Entries::Entries(pmt::pmt_t rest)
{
    entries_.reserve(16);
    try {
        for (; rest.get() != nil(); rest = pmt::cdr(rest)) {
            const pmt::pmt_t entry = pmt::car(rest);
            entries_.emplace_back(pmt::car(entry), pmt::cdr(entry));
        }
    } catch (const pmt::wrong_type&) {
        refuse("the message must be a dictionary");
    }
}

pmt::pmt_t Entries::operator[](const pmt::pmt_t& wanted) const
{
    for (const auto& [key, value] : entries_)
        if (key.get() == wanted.get())
            return value.get() == nil() ? nullptr : value;
    return nullptr;
}

std::optional<std::int64_t> slot_of(const pmt::pmt_t& message)
{
    const pmt::pmt_t slot = entry_if_any(message, "slot");
    if (!slot || !pmt::is_integer(slot) || pmt::to_long(slot) < 0)
        return std::nullopt;
    return pmt::to_long(slot);
}

pmt::pmt_t message_for(std::optional<std::int64_t> slot)
{
    return slot ? with(pmt::make_dict(), "slot", *slot) : pmt::make_dict();
}

pmt::pmt_t skip_notice(std::optional<std::int64_t> slot)
{
    return with(message_for(slot), "skipped", true);
}

bool is_skip_notice(const pmt::pmt_t& message)
{
    return entry_if_any(message, "skipped").get() == pmt::PMT_T.get();
}

} // namespace gr::fddmimo
