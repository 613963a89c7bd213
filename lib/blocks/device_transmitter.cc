// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_transmitter.h"

#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

// About three seconds. Waits are counted and not timed, so a host that is paused uses none up.
constexpr int max_vain_waits = 150;
constexpr int max_extra_lead_slots = 16; // more means that the base station has gone

} // namespace

DeviceTransmitter::DeviceTransmitter(const Cell& cell, int device, int advance_samples,
                                     double ack_loss, double give_up_s)
    : gr::block("device_transmitter", streams(0), streams(1)),
      PayloadSource(cell, checked(cell).slot_samples(), "timing"), layout_(cell),
      sender_(layout_, device, patience_slots(cell, give_up_s)),
      modulator_(layout_, sender_, device, advance_samples, ack_loss)
{
    add_payload_port("send", device);
}

void DeviceTransmitter::set_ack_loss(double ack_loss)
{
    const boost::lock_guard lock(mutex_);
    modulator_.set_ack_loss(ack_loss);
}

/// In a simulated loop, lost samples can leave both ends waiting for each other. A slow precoder
/// looks the same from here, but must not change a seeded run.
bool DeviceTransmitter::is_deadlocked()
{
    const long waits = waits_for_weights;
    const bool is_precoder_slow = waits != waits_for_weights_seen_;
    waits_for_weights_seen_ = waits;
    if (cell_.realtime || is_precoder_slow || !clock_.has_reached(0))
        vain_waits_ = 0;
    return ++vain_waits_ > max_vain_waits && extra_lead_slots_ < max_extra_lead_slots;
}

SlotSource::Made DeviceTransmitter::make_slot(std::int64_t slot, Sample* const* outputs)
{
    if (slot == 0) {
        timing_.reset();
        extra_lead_slots_ = 0;
    }
    const std::int64_t due = slot - cell_.lead_slots - extra_lead_slots_;
    if (!clock_.await(due)) {
        if (is_deadlocked()) {
            d_logger->warn("the downlink has stopped: sending one slot further ahead");
            ++extra_lead_slots_;
        }
        return Made::not_yet;
    }
    vain_waits_ = 0;
    if (clock_.is_closed() && !clock_.has_reached(due))
        return Made::never;
    with_queues(slot, [&] {
        for (const pmt::pmt_t& message : clock_.take(due))
            attempt([&] {
                timing_ = optional_entry<std::optional<UplinkTiming>>(message, "timing");
                if (timing_)
                    sender_.hear(timing_->grants, timing_->acks, timing_->restarted);
            });
        modulator_.transmit(slot * cell_.slot_samples(), timing_, outputs[0]);
    });
    return Made::yes;
}

} // namespace gr::fddmimo
