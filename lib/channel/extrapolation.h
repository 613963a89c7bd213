// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell/placement.h"

#include <gnuradio/fddmimo/downlink.h>

namespace gr::fddmimo {

/// One device's paths as the downlink sees them, at unit mean power. To first order in the
/// estimate's errors, the channel is a sum over the columns of `basis`: each path's steering
/// vector, then each one's derivative by its sine, and on an array with height by its elevation's.
struct Extrapolation {
    /// @param steering_hz the carrier at which the wavefronts are taken
    Extrapolation(const PathEstimate& estimate, const DownlinkConfig& config, double steering_hz);

    Index size() const { return gains.size(); }
    /// How far a subband's middle lies from that of the sounded band.
    double reach_hz(int subband) const;
    /// exp(-j2π · reach · delay) of each path
    VectorXcd turns(int subband) const;
    /// Σ power · a a^H over the paths, with each polarisation on its own and at unit gain.
    MatrixXcd depolarised(const VectorXd& powers) const;
    /// The covariance that the errors of the paths' polarisations add. With one, it is empty.
    MatrixXcd polarisation_error() const;

    /// From now on, `basis` and every covariance are in the few directions that these span, and no
    /// longer over the antennas. Those that hold most power come first.
    void move_into_span(const VectorXd& powers);

    const PathEstimate& estimate;
    const DownlinkConfig& config;
    const Placement placement;
    MatrixXd levers; ///< [antenna, x and y]: its phase for a sine of 1
    MatrixXcd basis;
    MatrixXcd polarised_waves; ///< each path on each polarisation alone; empty if there is only one
    MatrixXcd span;            ///< [antenna, direction], orthonormal; empty for the antennas
    VectorXcd gains;           ///< at the middle of the panel and of the sounded band
    /// E[u u^H] and E[u · delay error], for the errors u of the basis' coefficients.
    MatrixXcd coefficient_covariance, coefficient_by_delay;
    MatrixXd delay_covariance;
    VectorXd sine_variances; ///< in the order of the basis' derivatives
};

} // namespace gr::fddmimo
