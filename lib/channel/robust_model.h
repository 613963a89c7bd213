// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/extrapolation.h"

namespace gr::fddmimo {

/// The downlink's mean and covariance over a subband, path by path. A delay error turns its path by
/// a Gaussian phase, whose moments are exact however large it is. What a path's mean loses, to
/// that, to η, to age or to the horizon, stays in the covariance along its steering vector.
class RobustModel {
public:
    RobustModel(const PathEstimate& estimate, const DownlinkConfig& config);

    VectorXcd mean(int subband) const;
    MatrixXcd covariance(int subband) const;

private:
    /// The correlation between the extrapolated paths and the true ones.
    double trust(int subband) const;
    double horizon_trust(int subband) const;
    VectorXcd mean_coefficients(int subband, const VectorXcd& turns) const;
    MatrixXcd extrapolation_error(int subband) const;
    MatrixXcd spread_along_paths(const VectorXd& powers) const;
    MatrixXcd spatial_covariance(int subband) const;
    VectorXd fresh_powers() const;

    Extrapolation paths_;
    /// The mean over a subband of each path's turning phase, and of each pair's relative one.
    VectorXd steadiness_;
    MatrixXd mutual_steadiness_;
    MatrixXcd fresh_covariance_, own_power_covariance_, sounded_covariance_;
};

} // namespace gr::fddmimo
