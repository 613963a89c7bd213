// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/received_slot.h"

namespace gr::fddmimo {

/// Follows the base station's clock in a device's samples: where each slot begins, and how far off
/// its carrier is. The two are followed apart, since a resampler may move one without the other.
class ClockTracker {
public:
    ClockTracker(const Cell& cell, std::int64_t start, double offset_hz)
        : cell_(&cell), start_(start), offset_hz_(offset_hz)
    {
    }

    /// The present slot begins `late_samples()` after this sample of the stream.
    std::int64_t start() const { return start_; }
    double late_samples() const { return late_samples_; }
    /// By how much a slot is longer than its nominal length.
    double drift_samples() const { return drift_samples_; }
    double offset_hz() const { return offset_hz_; }

    /// @param slot the present one, as this tracker placed it
    void update(const ReceivedSlot& slot, const VectorXcf& sync_channel);
    void move_to(std::int64_t start);
    /// Goes on to the next slot.
    void advance();

private:
    struct Sighting {
        VectorXcf channel;
        std::int64_t start;
        double offset_hz;
    };

    double coarse_offset_hz(const Eigen::Ref<const VectorXcf>& samples);
    void follow_carrier(const VectorXcf& channel, double coarse_hz);
    void follow_drift(const VectorXcf& channel);

    const Cell* cell_;
    std::int64_t start_;
    double late_samples_ = 0, drift_samples_ = 0, offset_hz_;
    Complex prefix_turn_ = 0;
    std::optional<Sighting> present_, last_; ///< in this slot, and in the one just before
    int carrier_updates_ = 0, drift_updates_ = 0;
};

} // namespace gr::fddmimo
