// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/uplink_sender.h"

#include <random>

namespace gr::fddmimo {

/// What a device's receiver knows of the base station.
struct UplinkTiming {
    std::int64_t slot = 0, start = 0; ///< some slot, and its first sample by the device's clock
    double late_samples = 0;          ///< how far after that sample it truly begins
    double drift_samples = 0;         ///< by how much each slot is longer than nominal
    double offset_hz = 0;             ///< of the downlink carrier, as the device sees it
    AckReport report;
    std::optional<UplinkCommand> command; ///< the latest for this device
    bool restarted = false;               ///< as the header says of the base station
    // Those that have come since the last time.
    std::vector<UplinkGrant> grants; ///< to any device
    std::vector<AckReport> acks;
};

/// A device's transmitter, timed and tuned to the base station. It sends access bursts until it is
/// answered, and then its reports, its SRS and its data.
class UplinkModulator {
public:
    /// @param advance_samples a first guess at how much earlier than the downlink's slots its own
    ///        must begin
    /// @param ack_loss the part of its reports that it withholds, at random, for experiments
    UplinkModulator(const SlotLayout& layout, UplinkSender& sender, int device, int advance_samples,
                    double ack_loss);

    void set_ack_loss(double ack_loss);

    /// Writes the slot's worth of samples that starts at `clock`. Without timing, it adds no slot.
    void transmit(std::int64_t clock, const std::optional<UplinkTiming>& timing, Sample* samples);

private:
    UplinkSymbols symbols_of(std::int64_t slot, AckReport report);
    VectorXcf make_slot(std::int64_t slot, double late_samples, const UplinkTiming& timing);
    void add_slots(std::int64_t clock, const UplinkTiming& timing);

    const SlotLayout& layout_;
    UplinkSender& sender_;
    const int device_;
    double ack_loss_ = 0;
    UplinkCommand command_; ///< in force
    std::mt19937 random_;
    VectorXcf pending_;
    std::int64_t free_from_ = 0;
};

} // namespace gr::fddmimo
