// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/precoding.h>

namespace gr::fddmimo {

struct PipelineResult {
    std::vector<PathEstimate> paths;
    Downlink downlink;
    Precoding precoding;
    std::vector<std::string> warnings;
};

/// Soundings to weights in one call: every kernel in turn, with the downlink model that the method
/// is meant for.
/// @param previous the last result, if any, from which paths and weights are tracked
/// @param dense false to leave a large array's covariance as `factors`, which saves time
PipelineResult run_pipeline(const std::vector<Sounding>& soundings,
                            const EstimatorConfig& estimator, DownlinkConfig downlink,
                            const PrecoderConfig& precoder,
                            const PipelineResult* previous = nullptr, bool dense = true);

/// Each device's paths, tracked from `previous` if that holds as many devices. Their periodic
/// self-checks are spread over the soundings, so that few fall together.
std::vector<PathEstimate> estimate_devices(const std::vector<Sounding>& soundings,
                                           const EstimatorConfig& config,
                                           const std::vector<PathEstimate>& previous);

} // namespace gr::fddmimo
