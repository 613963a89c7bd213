// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

/// Learns how fast one device's channel changes, from its successive soundings.
///
/// A change of phase or of delay that all paths share is the device's clock, and does no harm. With
/// those taken out, soundings that are t apart correlate by exp(-(π · doppler · t)²), which is how
/// the robust model lets a channel age.
class DopplerTracker {
public:
    explicit DopplerTracker(double guess_hz) : mean_square_hz_(square(guess_hz)) {}

    /// @param time_s of the sounding
    void add(const PathEstimate& estimate, double time_s, double downlink_hz);

    /// At the downlink's carrier.
    double doppler_hz() const { return std::sqrt(std::max(mean_square_hz_, 0.0)); }

private:
    struct Snapshot {
        MatrixXcd channel; ///< [antenna, frequency], of unit norm
        double error;      ///< the part of it that is the estimate's noise
        double time_s;
    };

    std::optional<Snapshot> last_;
    double mean_square_hz_;
    int count_ = 0;
};

} // namespace gr::fddmimo
