// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/extrapolation.h"

namespace gr::fddmimo {

/// The downlink's mean over a subband, path by path. A delay error turns its path by a Gaussian
/// phase, whose moments are exact however large it is.
class RobustMean {
public:
    RobustMean(const PathEstimate& estimate, const DownlinkConfig& config);

    VectorXcd mean(int subband) const;

protected:
    /// The correlation between the extrapolated paths and the true ones.
    double trust(int subband) const;
    double horizon_trust(int subband) const;
    VectorXcd mean_coefficients(int subband, const VectorXcd& turns) const;

    Extrapolation paths_;
    VectorXd steadiness_; ///< the mean over a subband of each path's turning phase
};

/// What a path's mean loses, to its delay's error, to η, to age or to the horizon, stays in the
/// covariance along its steering vector.
class RobustCovariance : RobustMean {
public:
    RobustCovariance(const PathEstimate& estimate, const DownlinkConfig& config);

    MatrixXcd covariance(int subband) const;

private:
    MatrixXcd extrapolation_error(int subband) const;
    MatrixXcd spread_along_paths(const VectorXd& powers) const;
    MatrixXcd spatial_covariance(int subband) const;

    MatrixXd mutual_steadiness_; ///< the mean over a subband of each pair's relative phase
    MatrixXcd fresh_covariance_, own_power_covariance_, sounded_covariance_;
};

} // namespace gr::fddmimo
