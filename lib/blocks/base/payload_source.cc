// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/payload_source.h"

#include "records/link_fields.h"

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {

PayloadSource::PayloadSource(const std::string& name, const Cell& cell, int num_outputs,
                             int item_size, int items_per_slot, const std::string& clock_port)
    : SlotSource(name, cell, num_outputs, item_size, items_per_slot, 0),
      clock_(add_inbox(clock_port)), clock_port_(pmt::intern(clock_port)),
      status_(add_output_port("status"))
{
}

std::int64_t PayloadSource::patience_slots(const Cell& cell, double give_up_s)
{
    require_between("give_up_s", give_up_s, 0.01, 1e9);
    return std::llround(give_up_s / cell.slot_duration_s());
}

void PayloadSource::add_payload_port(const std::string& name, int device)
{
    const pmt::pmt_t port = pmt::intern(name);
    payload_ports_[port] = device;
    message_port_register_in(port);
    set_msg_handler(port, [this, device](const pmt::pmt_t& pdu) { take_pdu(device, pdu, false); });
}

void PayloadSource::check_payload(int device, const Bytes& payload) const
{
    require_between("device", device, 0, cell_.num_devices - 1);
    require_between("a payload's size in bytes", payload.size(), 0, max_payload_bytes);
}

std::optional<std::int64_t> PayloadSource::send(int device, const Bytes& payload, double timeout_s)
{
    check_payload(device, payload);
    require_between("timeout_s", timeout_s, 0, 1e6);
    boost::unique_lock lock(mutex_);
    if (!drained_.timed_wait(lock, boost::posix_time::microseconds(std::llround(1e6 * timeout_s)),
                             [&] { return harq().has_room(device, payload.size()); }))
        return std::nullopt;
    return harq().push(device, payload);
}

void PayloadSource::send_in_slot(std::int64_t slot, int device, Bytes payload)
{
    check_payload(device, payload);
    const boost::lock_guard lock(mutex_);
    planned_.emplace(slot, std::pair(device, std::move(payload)));
}

void PayloadSource::queue_planned(std::int64_t slot)
{
    std::vector<bool> is_full(cell_.num_devices);
    for (auto next = planned_.begin(); next != planned_.end() && next->first <= slot;) {
        auto& [device, payload] = next->second;
        is_full[device] = is_full[device] || !harq().has_room(device, payload.size());
        if (is_full[device]) {
            ++next;
        } else {
            harq().push(device, std::move(payload));
            next = planned_.erase(next);
        }
    }
}

std::vector<LinkStats> PayloadSource::stats()
{
    const boost::lock_guard lock(mutex_);
    std::vector<LinkStats> all;
    for (int device = 0; device < cell_.num_devices; ++device)
        all.push_back(harq().stats(device));
    return all;
}

void PayloadSource::take_pdu(int device, const pmt::pmt_t& pdu, bool may_wait)
{
    Bytes payload;
    const bool queued = attempt([&] {
        const pmt::pmt_t bytes = pmt::is_pair(pdu) ? pmt::cdr(pdu) : pdu;
        require(pmt::is_u8vector(bytes), "a payload must be a PDU of bytes");
        payload = pmt::u8vector_elements(bytes);
        const auto guard = let_others_run();
        const boost::this_thread::disable_interruption so_that_a_stop_is_reported;
        // A sender's thread may start before this block's.
        for (int tries = 0; !send(device, payload, may_wait ? 0.05 : 0); ++tries)
            require(may_wait && !boost::this_thread::interruption_requested() &&
                        (running_ || tries < 20),
                    "the queue of device ", device, " is full");
    });
    if (!queued)
        report({device, -1, static_cast<std::int64_t>(payload.size())});
}

void PayloadSource::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (pmt::eq(port, clock_port_))
        clock_thread_ = std::this_thread::get_id();
    // GNU Radio's own notice does not say who has ended, and a sender of payloads may end first.
    if (const auto found = payload_ports_.find(port); found != payload_ports_.end())
        take_pdu(found->second, message, std::this_thread::get_id() != clock_thread_);
    else if (pmt::is_eof_object(message))
        clock_.set_closed(true);
    else if (!is_end_notice(port, message))
        SlotSource::post(port, message);
}

void PayloadSource::report(const Delivery& delivery)
{
    if (!has_listener(status_))
        return;
    const double slot_s = cell_.slot_duration_s();
    message_port_pub(status_,
                     with(with(to_pmt(delivery), "latency_s", delivery.latency_slots * slot_s),
                          "queued_s", delivery.queued_slots * slot_s));
}

} // namespace gr::fddmimo
