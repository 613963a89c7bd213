// SPDX-License-Identifier: GPL-3.0-or-later
// Where a device's power comes from once its paths' phases are lost. Each has unit mean power.
#pragma once

#include "channel/extrapolation.h"

namespace gr::fddmimo {

/// Each path's power, scaled so that it and those that it overlaps hold what they hold together in
/// the sounding. The gains of near twins are mostly the fit's own making, and their sum is not.
VectorXd shared_powers(const Extrapolation& paths);

/// The mean powers behind one faded draw of each, up to a common factor. Their logarithms shrink
/// toward their mean by the part of their variance that Rayleigh fading explains.
VectorXd mean_powers(const VectorXd& powers);

/// Σ power · E[a a^H], over the paths' uncertain steering vectors a.
MatrixXcd along_paths(const Extrapolation& paths, const VectorXd& powers);

/// The uplink's sample covariance less its noise, which needs no geometry.
MatrixXcd as_sounded(const PathEstimate& estimate);

MatrixXcd at_unit_power(MatrixXcd covariance, Index antennas);

/// The simple rival: no mean, and the covariance as sounded with a tenth of its power added evenly.
class SampleModel {
public:
    explicit SampleModel(const PathEstimate& estimate) : estimate_(estimate) {}

    VectorXcd mean(int) const { return VectorXcd::Zero(estimate_.num_antennas); }
    MatrixXcd covariance(int subband) const;

private:
    const PathEstimate& estimate_;
    mutable MatrixXcd loaded_; ///< the same in every subband
};

} // namespace gr::fddmimo
