// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_transmitter.h"

#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

// About three seconds. Waits are counted and not timed, so a host that is paused uses none up.
constexpr int max_vain_waits = 150;
constexpr int max_extra_lead_slots = 16;

} // namespace

DeviceTransmitter::DeviceTransmitter(const Cell& cell, int device, int advance_samples,
                                     double ack_loss)
    : SlotSource("device_transmitter", cell, 1, 1, checked(cell).slot_samples(), 0), layout_(cell),
      inbox_(add_inbox("timing")), modulator_(layout_, device, advance_samples, ack_loss)
{
}

/// In a simulated loop, lost samples can leave both ends waiting for each other. A slow precoder
/// looks the same from here, but must not change a seeded run.
bool DeviceTransmitter::is_deadlocked()
{
    const long waits = waits_for_weights;
    const bool is_precoder_slow = waits != waits_for_weights_seen_;
    waits_for_weights_seen_ = waits;
    if (cell_.realtime || is_precoder_slow || !inbox_.has_reached(0))
        vain_waits_ = 0;
    return ++vain_waits_ > max_vain_waits && extra_lead_slots_ < max_extra_lead_slots;
}

SlotSource::Made DeviceTransmitter::make_slot(std::int64_t slot, MatrixXcf& samples)
{
    if (slot == 0) {
        timing_.reset();
        extra_lead_slots_ = 0;
    }
    const std::int64_t due = slot - cell_.lead_slots - extra_lead_slots_;
    if (!inbox_.await(due)) {
        if (is_deadlocked()) {
            d_logger->warn("the downlink has stopped: sending one slot further ahead");
            ++extra_lead_slots_;
        }
        return Made::not_yet;
    }
    vain_waits_ = 0;
    if (inbox_.is_closed() && !inbox_.has_reached(due))
        return Made::never;
    for (const pmt::pmt_t& message : inbox_.take(due))
        attempt([&] { timing_ = optional_entry<std::optional<UplinkTiming>>(message, "timing"); });
    modulator_.transmit(slot * samples.rows(), timing_, samples.data());
    return Made::yes;
}

} // namespace gr::fddmimo
