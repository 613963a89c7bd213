// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/require.h"

#include <gnuradio/fddmimo/limits.h>
#include <gnuradio/fddmimo/pipeline.h>

namespace gr::fddmimo {

std::vector<PathEstimate> estimate_devices(const std::vector<Sounding>& soundings,
                                           const EstimatorConfig& config,
                                           const std::vector<PathEstimate>& previous)
{
    require_between("the number of devices", soundings.size(), 1, limits::devices);
    std::vector<PathEstimate> devices;
    for (std::size_t k = 0; k < soundings.size(); ++k)
        devices.push_back(estimate_paths(
            soundings[k], config, previous.size() == soundings.size() ? &previous[k] : nullptr));
    return devices;
}

PipelineResult run_pipeline(const std::vector<Sounding>& soundings,
                            const EstimatorConfig& estimator, DownlinkConfig downlink,
                            const PrecoderConfig& precoder, const PipelineResult* previous)
{
    downlink.model = precoder.downlink_model();
    downlink.validate();
    precoder.validate();
    static const std::vector<PathEstimate> none;
    PipelineResult result;
    result.paths = estimate_devices(soundings, estimator, previous ? previous->paths : none);
    result.downlink = reconstruct_downlink(result.paths, downlink);
    result.downlink.covariance = error_covariance(result.paths, downlink);
    result.precoding =
        precode(result.downlink, precoder, previous ? &previous->precoding : nullptr);
    result.warnings = downlink_warnings(result.paths, downlink);
    return result;
}

} // namespace gr::fddmimo
