// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/search.h"

namespace gr::fddmimo {

struct AscentStage {
    double softness;  ///< of the water level, in nats, or as a fraction of a level below one nat
    double tolerance; ///< stop when a few steps gain less than this fraction of the level
    int max_steps;
};

/// A soft minimum is quick to climb, and a sharp one is close to the true minimum. So the first
/// stage comes near to the optimum, and the second reaches it.
inline constexpr AscentStage coarse_ascent{0.1, 1e-3, 60}, fine_ascent{0.004, 1e-4, 150};

/// Raises the problem's objective by L-BFGS, with the GPI's matrix as preconditioner. Every step
/// is an improvement, so the beams are the best so far whenever the budget ends.
/// The model must be aimed at the beams, and is left so.
void ascend(RateModel& model, MatrixXcd& beams, const AscentStage& stage, Budget& budget);

} // namespace gr::fddmimo
