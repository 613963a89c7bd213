// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/aperture.h"
#include "channel/axis.h"

#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

/// Throws std::invalid_argument for a sounding that cannot be used.
void validate(const Sounding& sounding);

/// Where one panel's samples were taken. A delay appears as a phase step from one grid point to the
/// next.
struct SampleLayout {
    Aperture aperture;
    Axis subcarriers;
    int panel = 0;
    double first_hz = 0, step_hz = 1;
    double min_delay_s = 0, max_delay_s = 0;
    bool delays_given = false; ///< if not, the window above is one whole period

    double step_per_delay() const { return -two_pi * step_hz; }
    double centre_hz() const { return first_hz + subcarriers.centre() * step_hz; }
    double bandwidth_hz() const { return (subcarriers.span() - 1) * step_hz; }
    double frequency_hz(Index column) const
    {
        return first_hz + subcarriers.indices()[column] * step_hz;
    }
};

/// One panel's part of a sounding, as the estimator sees it: in order, without its unmeasured
/// parts, and at unit mean power.
struct Measurement : SampleLayout {
    Measurement(const Sounding& sounding, const Placement& placement, int panel);
    /// Other samples, such as a residual, at their own scale.
    Measurement(const SampleLayout& layout, MatrixXcd samples);

    /// The same, with only the first `count` subcarriers.
    Measurement lower_part(Index count) const;

    MatrixXcd samples; ///< [antenna, subcarrier]; empty if the panel holds only zeros
    MatrixXcd folded;  ///< by the subcarriers' axis
    double energy = 0;
    double scale = 1; ///< the sounding is scale · samples
    std::optional<double> noise_var;
};

} // namespace gr::fddmimo
