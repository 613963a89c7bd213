// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/search.h"

namespace gr::fddmimo {

/// Beams that were good a moment ago, and the water level that they had then, in nats.
struct WarmStart {
    MatrixXcd beams;
    double level;
};

/// Maximises the least rate that devices with pilots can expect, over all subbands together.
/// The model is left aimed at the result.
MatrixXcd robust_beams(RateModel& model, double hedging, const std::optional<WarmStart>& warm,
                       Budget& budget);

} // namespace gr::fddmimo
