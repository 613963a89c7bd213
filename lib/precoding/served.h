// SPDX-License-Identifier: GPL-3.0-or-later
// The way between a caller's devices and the solvers' served ones.
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/downlink.h>

namespace gr::fddmimo {

/// The trace of a device's error covariance, in either of its forms.
double error_power(const Downlink& downlink, Index subband, Index device);

/// Those marked as served, less any whose channel is known to be zero: no beam can reach it.
std::vector<int> served_devices(const Downlink& downlink);

/// The common stream, and theirs.
std::vector<int> streams_of(const std::vector<int>& served);

/// From weights[subband](antenna, stream) to a solver's beams, and back.
MatrixXcd gather(const std::vector<MatrixXcd>& weights, const std::vector<int>& served);
std::vector<MatrixXcd> scatter(const MatrixXcd& beams, const std::vector<int>& served,
                               Index num_devices);

} // namespace gr::fddmimo
