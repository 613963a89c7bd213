// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/control.h"
#include "link/slot_layout.h"

#include <random>

namespace gr::fddmimo {

/// What a device's receiver knows of the base station.
struct UplinkTiming {
    std::int64_t slot = 0, start = 0; ///< some slot, and its first sample by the device's clock
    double offset_hz = 0;             ///< of the downlink carrier, as the device sees it
    AckReport report;
};

/// A device's transmitter: its report and its SRS, timed and tuned to the base station.
class UplinkModulator {
public:
    /// @param advance_samples how much earlier than the downlink's slots its own begin
    /// @param ack_loss the part of its reports that it withholds, at random, for experiments
    UplinkModulator(const SlotLayout& layout, int device, int advance_samples, double ack_loss);

    /// Writes the slot's worth of samples that starts at `clock`. Without timing, it adds no slot.
    void transmit(std::int64_t clock, const std::optional<UplinkTiming>& timing, Sample* samples);

private:
    VectorXcf make_slot(std::int64_t slot, const UplinkTiming& timing);

    const SlotLayout& layout_;
    const int device_, advance_samples_;
    const double ack_loss_;
    std::mt19937 random_;
    VectorXcf pending_;
    std::int64_t free_from_ = 0;
};

} // namespace gr::fddmimo
