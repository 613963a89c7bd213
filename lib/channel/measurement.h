// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/axis.h"

#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

/// A sounding as the estimator sees it: checked, in order, without its unmeasured parts, and at
/// unit mean power. A delay appears as a phase step from one grid point to the next, and a sine as
/// one from antenna to antenna.
struct Measurement {
    MatrixXcd samples; ///< [antenna, subcarrier]; empty if the sounding is all zeros
    Axis antennas, subcarriers;
    double scale = 0; ///< the sounding is scale · samples
    std::optional<double> noise_var;

    int first_antenna = 0;
    double first_hz = 0, step_hz = 1;
    double endfire_step = pi; ///< the antenna phase step of sin θ = 1
    double min_delay_s = 0, max_delay_s = 0;
    bool delays_given = false; ///< if not, the window above is one whole period

    /// Throws std::invalid_argument for a sounding that cannot be used.
    explicit Measurement(const Sounding& sounding);

    /// The same, with only `count` subcarriers from the `first`.
    Measurement part(Index first, Index count) const;

    double step_per_delay() const { return -two_pi * step_hz; }
    double centre_hz() const { return first_hz + subcarriers.centre() * step_hz; }
    double bandwidth_hz() const { return (subcarriers.span() - 1) * step_hz; }
    double frequency_hz(Index column) const
    {
        return first_hz + subcarriers.indices()[column] * step_hz;
    }
    /// The largest antenna phase step that a real path can have.
    double max_angle_step() const { return std::min(endfire_step, pi); }
};

} // namespace gr::fddmimo
