// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/payload_sink.h"

#include "blocks/base/payload_source.h"
#include "blocks/base/wiring.h"

namespace gr::fddmimo {
namespace {

/// After a round trip, so that an end in another process gets its last receipts though some fail.
constexpr int extra_quiet_slots = 16;

} // namespace

PayloadSink::PayloadSink(const Cell& cell, const std::string& payload_port,
                         const std::string& clock_port)
    : SlotSink(cell), payload_port_(add_output_port(payload_port)),
      clock_port_(add_output_port(clock_port))
{
}

bool PayloadSink::start()
{
    quiet_slots_ = 0;
    ends_.clear();
    for (const block_sptr& block : reached_from(*this))
        if (const auto end = std::dynamic_pointer_cast<PayloadSource>(block))
            ends_.push_back(end);
    return SlotSink::start();
}

bool PayloadSink::stop()
{
    // A mere stop is no end: the notices that would follow would finish the next run at once.
    if (has_input_ended() || has_finished())
        message_port_pub(clock_port_, pmt::PMT_EOF);
    return SlotSink::stop();
}

void PayloadSink::publish_payloads(int device, const std::vector<Payload>& payloads)
{
    for (const Payload& payload : payloads) {
        const pmt::pmt_t label =
            with(with(pmt::make_dict(), "device", device), "payload", payload.number);
        message_port_pub(payload_port_,
                         pmt::cons(label, pmt::init_u8vector(payload.bytes.size(), payload.bytes)));
    }
}

bool PayloadSink::is_all_sent() const
{
    std::vector<std::shared_ptr<PayloadSource>> ends;
    bool has_senders = false;
    for (const auto& each : ends_)
        if (auto end = each.lock()) {
            if (!end->senders().have_ended())
                return false;
            has_senders |= end->senders().any();
            ends.push_back(std::move(end));
        }
    // With no senders, payloads come by calls, and nobody can tell the last.
    return has_senders &&
           std::all_of(ends.begin(), ends.end(), std::mem_fn(&PayloadSource::is_idle));
}

void PayloadSink::finish_slot(const pmt::pmt_t& clock_message, bool had_data)
{
    message_port_pub(clock_port_, clock_message);
    quiet_slots_ = !had_data && is_all_sent() ? quiet_slots_ + 1 : 0;
}

bool PayloadSink::has_finished() const
{
    return quiet_slots_ >= 2 * cell_.lead_slots + extra_quiet_slots;
}

} // namespace gr::fddmimo
