// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/downlink.h>

namespace gr::fddmimo {

/// `reconstruct_downlink` with its errors, in one pass over the paths. They come as `factors` where
/// that saves time, and otherwise as `covariance`.
Downlink believed_downlink(const std::vector<PathEstimate>& devices, const DownlinkConfig& config);

/// Turns `factors`, if it has them, into `covariance`.
void make_dense(Downlink& downlink);

} // namespace gr::fddmimo
