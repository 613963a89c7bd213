// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/path_fit.h"

namespace gr::fddmimo {

struct Pursuit {
    PathFit fit;
    double noise_var; ///< as given, or else what the fit leaves
    double threshold; ///< the least energy of a path, in units of the noise variance
};

/// Where the last sounding's paths were.
struct Track {
    VectorXd delay_steps, angle_steps;
    double noise_var;
    /// Whether to look for more even if these leave only noise. Faint ones could hide in that.
    bool thorough;
};

/// 2D-NOMP: adds the strongest path of the residual and refines all, until what is left could be
/// noise.
Pursuit pursue_paths(const Measurement& measurement, const EstimatorConfig& config,
                     const std::optional<Track>& track);

} // namespace gr::fddmimo
