// SPDX-License-Identifier: GPL-3.0-or-later
// Beams in closed form: the baselines, and where the solvers start.
#pragma once

#include "precoding/problem.h"

namespace gr::fddmimo {

/// f = ĥ, and no common stream. Each subband gets the same power.
MatrixXcd maximum_ratio_beams(const Problem& problem, const VectorXd& snr);

/// F = Ĥ (Ĥ^H Ĥ + diag(1 / snr))⁻¹, and no common stream. Each subband gets the same power.
MatrixXcd zero_forcing_beams(const Problem& problem, const VectorXd& snr);

/// Of unit norm, and close to that which gives the device most power.
VectorXcd strongest_beam(const Problem& problem, Index subband, Index device);

/// Each device's strongest direction, at unit norm, and their sum as the common beam.
MatrixXcd strongest_beams(const Problem& problem);

/// Devices take turns subband by subband, each alone on its strongest direction. Subbands that do
/// not make up a whole round carry the common stream, which the devices share in time.
MatrixXcd beams_in_turn(const Problem& problem, const MatrixXcd& strongest);

/// Turns the private beams toward the best ratio of signal to leakage and noise.
void reduce_leakage(const Problem& problem, MatrixXcd& beams);

/// The common beam's part of the power where a search starts, which favours neither kind of stream.
inline constexpr double first_common_power = 0.5;

/// Gives each subband unit power: `common_power` to the common beam, and the rest evenly.
void split_power(const Problem& problem, double common_power, MatrixXcd& beams);

} // namespace gr::fddmimo
