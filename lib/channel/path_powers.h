// SPDX-License-Identifier: GPL-3.0-or-later
// What one sounding's gains say about the paths' powers once their phases have changed.
#pragma once

#include "common/numeric.h"

namespace gr::fddmimo {

/// 1 if the powers could be draws from one Rayleigh law, as those of a few like paths are. Near 0
/// if they trail off by orders of magnitude, as the rays of a street do.
double evenness(const VectorXcd& gains);

/// Each path's power, scaled so that it and those that it overlaps hold what they hold together in
/// the sounding. The gains of near twins are mostly the fit's own making, and their sum is not.
/// @param overlaps the inner products of the paths' unit atoms
VectorXd shared_powers(const VectorXcd& gains, const MatrixXcd& overlaps);

} // namespace gr::fddmimo
