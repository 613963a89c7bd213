// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

/// Where a channel's power lies, in samples after the receiver's timing.
struct DelayProfile {
    double first = 0, last = 0, centroid = 0;
};

/// Nothing if no path stands out from the noise.
/// @param channel [every `spacing`-th subcarrier, antenna]
std::optional<DelayProfile> find_delay_profile(const Cell& cell, const MatrixXcf& channel,
                                               int spacing, double noise_var);

} // namespace gr::fddmimo
