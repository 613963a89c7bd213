// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/numeric.h"

#include <gnuradio/fddmimo/downlink.h>

namespace gr::fddmimo {

/// One device's paths as the downlink sees them, at unit mean power. To first order in the
/// estimate's errors, the channel is a sum over the columns of `basis`: each path's steering
/// vector, then each one's derivative by its sine.
struct Extrapolation {
    /// @param error_scale multiplies the covariance of the estimate's parameters
    Extrapolation(const PathEstimate& estimate, const DownlinkConfig& config,
                  double error_scale = 1);

    Index size() const { return gains.size(); }
    /// How far a subband's middle lies from that of the sounded band.
    double reach_hz(int subband) const;
    /// exp(-j2π · reach · delay) of each path
    VectorXcd turns(int subband) const;

    const PathEstimate& estimate;
    const DownlinkConfig& config;
    MatrixXcd basis;
    VectorXcd gains; ///< at the middle of the array and of the sounded band
    /// E[u u^H] and E[u · delay error], for the errors u of the basis' coefficients.
    MatrixXcd coefficient_covariance, coefficient_by_delay;
    MatrixXd delay_covariance;
};

} // namespace gr::fddmimo
