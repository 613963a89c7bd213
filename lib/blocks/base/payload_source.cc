// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/payload_source.h"

#include "link/diagnosis_period.h"
#include "records/link_fields.h"

#include <gnuradio/block_detail.h>

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {
namespace {

constexpr char ended_warning[] = "the link has ended, so payloads wait for the next run";

} // namespace

PayloadSource::PayloadSource(const Cell& cell, int items_per_slot, const std::string& clock_port)
    : SlotSource(cell, items_per_slot, 0), clock_(add_inbox(clock_port)),
      status_(add_output_port("status")), inlets_(cell.num_devices)
{
    // GNU Radio reuses names, and a block that once sent to this name would pass for a sender.
    set_block_alias(name() + "#" + std::to_string(unique_id()));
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
    set_msg_handler(port, [this, device](const pmt::pmt_t& pdu) { take_pdu(device, pdu); });
}

std::optional<int> PayloadSource::device_of(const pmt::pmt_t& port) const
{
    const auto found = payload_ports_.find(port);
    return found == payload_ports_.end() ? std::nullopt : std::optional(found->second);
}

void PayloadSource::set_give_up_s(double give_up_s)
{
    const boost::lock_guard lock(mutex_);
    harq().set_patience_slots(patience_slots(cell_, give_up_s));
}

void PayloadSource::check_payload(int device, const Bytes& payload) const
{
    require_between("device", device, 0, cell_.num_devices - 1);
    require_between("a payload's size in bytes", payload.size(), 0, max_payload_bytes);
}

bool PayloadSource::can_queue(int device, const Bytes& payload)
{
    return !is_backlogged(device) && harq().has_room(device, payload.size());
}

std::optional<std::int64_t> PayloadSource::send(int device, const Bytes& payload, double timeout_s)
{
    check_payload(device, payload);
    require_between("timeout_s", timeout_s, 0, 1e6);
    warn_if_ended();
    boost::unique_lock lock(mutex_);
    if (!drained_.timed_wait(lock, boost::posix_time::microseconds(std::llround(1e6 * timeout_s)),
                             [&] { return can_queue(device, payload); }))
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
    for (int device = 0; device < cell_.num_devices; ++device) {
        all.push_back(harq().stats(device));
        all.back().refused_payloads = inlets_[device].refused;
    }
    return all;
}

bool PayloadSource::is_idle()
{
    const boost::lock_guard lock(mutex_);
    for (int device = 0; device < cell_.num_devices; ++device)
        if (is_backlogged(device) || !harq().queue(device).empty())
            return false;
    return planned_.empty();
}

std::vector<std::string> PayloadSource::troubles() const
{
    std::vector<std::string> all = SlotSource::troubles();
    if (has_late_payloads_)
        all.push_back(ended_warning);
    for (int device = 0; device < cell_.num_devices; ++device)
        if (slots_made_ < inlets_[device].overloaded_until)
            all.push_back(why_full(device) + ", so payloads are refused");
    return all;
}

bool PayloadSource::start()
{
    has_ended_ = has_late_payloads_ = false;
    senders_.find(*this);
    return SlotSource::start();
}

bool PayloadSource::stop()
{
    has_ended_ = detail()->done(); // which a mere stop does not set
    senders_.mark_stopped();
    const boost::lock_guard lock(mutex_);
    for (int device = 0; device < cell_.num_devices; ++device) {
        Inlet& inlet = inlets_[device];
        if (inlet.refused > inlet.refused_when_last_stopped)
            d_logger->warn("refused {} payloads in all, and {} wait for room: {}", inlet.refused,
                           inlet.backlog.size(), why_full(device));
        inlet.refused_when_last_stopped = inlet.refused;
    }
    return SlotSource::stop();
}

void PayloadSource::warn_if_ended()
{
    if (has_ended_ && !has_late_payloads_.exchange(true))
        d_logger->warn("{}", ended_warning);
}

std::string PayloadSource::why_full(int device) const
{
    const char* cause = has_ended_ ? " is offered payloads though the link has ended"
                                   : " is offered more than the link carries";
    return "device " + std::to_string(device) + cause;
}

void PayloadSource::queue_or_refuse(int device, Bytes payload)
{
    check_payload(device, payload);
    warn_if_ended();
    const boost::lock_guard lock(mutex_);
    Inlet& inlet = inlets_[device];
    if (can_queue(device, payload)) {
        harq().push(device, std::move(payload));
    } else if (!inlet.backlog.add(std::move(payload), slots_made_)) {
        ++inlet.refused;
        inlet.overloaded_until = slots_made_ + diagnosis_period_slots(cell_);
        throw std::length_error("refused a payload: " + why_full(device) +
                                ", and its queue is full");
    }
}

void PayloadSource::take_pdu(int device, const pmt::pmt_t& pdu)
{
    std::int64_t size = 0;
    const bool is_queued = attempt([&] {
        const pmt::pmt_t bytes = pmt::is_pair(pdu) ? pmt::cdr(pdu) : pdu;
        require(pmt::is_u8vector(bytes), "a payload must be a PDU of bytes");
        size = pmt::length(bytes);
        queue_or_refuse(device, pmt::u8vector_elements(bytes));
    });
    if (!is_queued)
        report({device, -1, size});
}

void PayloadSource::hold_sender_back(int device)
{
    // What forbids the wait can change with no signal, so it is looked at again this often.
    const boost::posix_time::milliseconds period(5);
    // A stop must not throw here: the sender would send this PDU again after an unlock.
    const boost::this_thread::disable_interruption no_exception;
    while (is_backlogged(device) && running_ && !boost::this_thread::interruption_requested() &&
           senders_.may_wait(device)) {
        boost::unique_lock lock(mutex_);
        drained_.timed_wait(lock, period, [&] { return !is_backlogged(device); });
    }
}

void PayloadSource::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (const std::optional<int> device = device_of(port)) {
        const auto guard = let_others_run();
        take_pdu(*device, message);
        hold_sender_back(*device);
    } else if (is_end_notice(port, message)) {
        senders_.note_end();
    } else if (pmt::is_eof_object(message)) { // from the receiving half
        clock_.set_closed(true);
    } else {
        SlotSource::post(port, message);
    }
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
