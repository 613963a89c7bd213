// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/rsma_encoder.h"

#include "link/station/slot_encoder.h"
#include "records/link_fields.h"

#include <boost/thread/thread.hpp>

#include <random>

namespace gr::fddmimo {
namespace {

std::int64_t slots_in(const Cell& cell, double give_up_s)
{
    require_between("give_up_s", give_up_s, 0.01, 1e9);
    return std::llround(give_up_s / cell.slot_duration_s());
}

/// Devices on a radio may outlive a base station, and must notice that another has taken over.
int new_session(const Cell& cell)
{
    return cell.realtime ? std::random_device()() & 0xffff : 0;
}

} // namespace

RsmaEncoder::RsmaEncoder(const Cell& cell, double give_up_s)
    : SlotSource("rsma_encoder", cell, checked(cell).num_devices + 1, checked(cell).fft_size(),
                 symbols_per_slot, 0),
      layout_(cell), weights_(add_inbox("weights")), acks_(add_inbox("acks")),
      status_(add_output_port("status")),
      scheduler_(layout_, slots_in(cell, give_up_s), new_session(cell)), control_(layout_),
      diagnosis_(cell)
{
    for (int device = 0; device < cell.num_devices; ++device)
        payload_ports_[pmt::intern("payload" + std::to_string(device))] = device;
    if (cell.num_devices == 1) // GNU Radio Companion does not number a lone port
        payload_ports_[pmt::intern("payload")] = 0;
    for (const auto& [port, device] : payload_ports_) {
        message_port_register_in(port);
        set_msg_handler(port,
                        [this, k = device](const pmt::pmt_t& pdu) { take_pdu(k, pdu, false); });
    }
}

std::optional<std::int64_t> RsmaEncoder::send(int device, const Bytes& payload, double timeout_s)
{
    require_between("device", device, 0, cell_.num_devices - 1);
    require_between("a payload's size in bytes", payload.size(), 0, max_payload_bytes);
    require_between("timeout_s", timeout_s, 0, 1e6);
    boost::unique_lock lock(mutex_);
    SendQueue& queue = scheduler_.queue(device);
    if (!drained_.timed_wait(lock, boost::posix_time::microseconds(std::llround(1e6 * timeout_s)),
                             [&] { return queue.has_room(payload.size()); }))
        return std::nullopt;
    return queue.push(payload);
}

std::vector<LinkStats> RsmaEncoder::stats()
{
    const boost::lock_guard lock(mutex_);
    std::vector<LinkStats> all;
    for (int device = 0; device < cell_.num_devices; ++device)
        all.push_back(scheduler_.stats(device));
    return all;
}

std::vector<DeviceHealth> RsmaEncoder::device_health()
{
    const boost::lock_guard lock(mutex_);
    std::vector<DeviceHealth> all;
    for (int device = 0; device < cell_.num_devices; ++device)
        all.push_back({control_.state(device), diagnosis_.rate_bit_s(device)});
    return all;
}

void RsmaEncoder::take_pdu(int device, const pmt::pmt_t& pdu, bool may_wait)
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

void RsmaEncoder::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (const auto found = payload_ports_.find(port); found != payload_ports_.end())
        take_pdu(found->second, message, true);
    else if (pmt::is_eof_object(message))
        acks_.set_closed(true);
    else if (!is_end_notice(port, message))
        SlotSource::post(port, message);
}

void RsmaEncoder::report(const Delivery& delivery)
{
    message_port_pub(status_, with(to_pmt(delivery), "latency_s",
                                   delivery.latency_slots * cell_.slot_duration_s()));
}

void RsmaEncoder::take_uplink(const UplinkSlot& heard)
{
    if (heard.access)
        require_between("device", heard.access->device, 0, cell_.num_devices - 1);
    for (const DeviceReport& report : heard.reports) {
        require_between("device", report.device, 0, cell_.num_devices - 1);
        scheduler_.acknowledge(report.device, report);
    }
    control_.hear(heard);
    diagnosis_.hear(heard);
}

void RsmaEncoder::take_feedback(std::int64_t slot)
{
    for (const pmt::pmt_t& message : weights_.take(slot - cell_.lead_slots))
        if (!is_skip_notice(message))
            attempt([&] {
                const auto precoding = fields_of<Precoding>(message);
                scheduler_.set_prediction(precoding,
                                          optional_entry<VectorXd>(message, "rate_weights"));
                diagnosis_.see(precoding);
            });
    for (const pmt::pmt_t& message : acks_.take(slot - cell_.lead_slots))
        attempt([&] {
            require(Entries(message)["reports"] != nullptr, "the message has no 'reports'");
            take_uplink(fields_of<UplinkSlot>(message));
        });
}

SlotSource::Made RsmaEncoder::make_slot(std::int64_t slot, MatrixXcf& samples)
{
    if (!acks_.await(slot - cell_.lead_slots))
        return Made::not_yet;
    if (acks_.is_closed() && !acks_.has_reached(slot - cell_.lead_slots))
        return Made::never;
    if (!await_weights(weights_, slot))
        return Made::not_yet;

    boost::unique_lock lock(mutex_);
    if (slot == 0)
        scheduler_.restart();
    take_feedback(slot);
    SlotPlan plan = scheduler_.plan();
    plan.header.command = control_.next_command();
    if (auto troubles = diagnosis_.conclude(scheduler_))
        set_troubles(std::move(*troubles));
    const std::vector<Delivery> deliveries = scheduler_.take_deliveries();
    lock.unlock();
    drained_.notify_all();

    encode_slot(layout_, plan, samples);
    for (const Delivery& delivery : deliveries)
        report(delivery);
    return Made::yes;
}

} // namespace gr::fddmimo
