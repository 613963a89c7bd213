// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/path_fit.h"

namespace gr::fddmimo {

struct Pursuit {
    PathFit fit;
    double noise_var; ///< as given, or else what the fit leaves
    double threshold; ///< the least energy of a path, in units of the noise variance
};

/// 2D-NOMP: adds the strongest path of the residual and refines all, until what is left could be
/// noise. It starts from the given phase steps, which may be empty.
Pursuit pursue_paths(const Measurement& measurement, const EstimatorConfig& config,
                     VectorXd delay_steps = {}, VectorXd angle_steps = {});

} // namespace gr::fddmimo
