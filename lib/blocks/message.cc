// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message.h"

namespace gr::fddmimo {
namespace {

/// PMT's own dictionary functions trust any pair to be a dictionary, and a PDU is a pair.
std::optional<pmt::pmt_t> try_lookup(pmt::pmt_t rest, const pmt::pmt_t& key)
{
    pmt::pmt_t found = pmt::PMT_NIL;
    for (; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        if (!pmt::is_pair(rest) || !pmt::is_pair(pmt::car(rest)))
            return std::nullopt;
        if (pmt::eq(pmt::caar(rest), key))
            found = pmt::cdar(rest);
    }
    return found;
}

template <typename From, typename To>
void assign(const From* (*elements)(pmt::pmt_t, std::size_t&), const pmt::pmt_t& vector,
            std::vector<To>& values)
{
    std::size_t size = 0;
    const From* first = elements(vector, size);
    values.assign(first, first + size);
}

} // namespace

pmt::pmt_t lookup(pmt::pmt_t dictionary, const pmt::pmt_t& key)
{
    const auto found = try_lookup(std::move(dictionary), key);
    require(found.has_value(), "the message must be a dictionary");
    return *found;
}

namespace detail {

pmt::pmt_t uniform_vector(const std::vector<int>& values)
{
    return pmt::init_s32vector(values.size(), values);
}

pmt::pmt_t uniform_vector(const std::vector<double>& values)
{
    return pmt::init_f64vector(values.size(), values);
}

pmt::pmt_t uniform_vector(const std::vector<Complex>& values)
{
    return pmt::init_c64vector(values.size(), values);
}

pmt::pmt_t uniform_vector(const std::vector<Sample>& values)
{
    return pmt::init_c32vector(values.size(), values);
}

void read_values(const char* name, const pmt::pmt_t& vector, std::vector<int>& values)
{
    require(pmt::is_s32vector(vector), name, " must be an array of 32-bit integers");
    assign(&pmt::s32vector_elements, vector, values);
}

void read_values(const char* name, const pmt::pmt_t& vector, std::vector<double>& values)
{
    if (pmt::is_f32vector(vector))
        return assign(&pmt::f32vector_elements, vector, values);
    if (pmt::is_s32vector(vector))
        return assign(&pmt::s32vector_elements, vector, values);
    require(pmt::is_f64vector(vector), name, " must be an array of real numbers");
    assign(&pmt::f64vector_elements, vector, values);
}

void read_values(const char* name, const pmt::pmt_t& vector, std::vector<Complex>& values)
{
    if (pmt::is_c32vector(vector))
        return assign(&pmt::c32vector_elements, vector, values);
    if (pmt::is_f64vector(vector))
        return assign(&pmt::f64vector_elements, vector, values);
    require(pmt::is_c64vector(vector), name, " must be an array of complex numbers");
    assign(&pmt::c64vector_elements, vector, values);
}

} // namespace detail

std::optional<std::int64_t> slot_of(const pmt::pmt_t& message)
{
    static const pmt::pmt_t key = pmt::intern("slot");
    const auto slot = try_lookup(message, key);
    if (!slot || !pmt::is_integer(*slot) || pmt::to_long(*slot) < 0)
        return std::nullopt;
    return pmt::to_long(*slot);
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
    static const pmt::pmt_t key = pmt::intern("skipped");
    return pmt::eq(try_lookup(message, key).value_or(pmt::PMT_NIL), pmt::PMT_T);
}

} // namespace gr::fddmimo
