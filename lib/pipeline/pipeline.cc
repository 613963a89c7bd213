// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/belief.h"
#include "math/require.h"

#include <gnuradio/fddmimo/limits.h>
#include <gnuradio/fddmimo/pipeline.h>

#include <algorithm>
#include <numeric>

namespace gr::fddmimo {
namespace {

/// Null for the devices that start afresh now, and early, so that they need not all do so at once.
std::vector<const PathEstimate*> tracks_to_keep(const std::vector<PathEstimate>& previous,
                                                int check_every)
{
    const int count = static_cast<int>(previous.size());
    std::vector<const PathEstimate*> tracks(count);
    std::iota(tracks.begin(), tracks.end(), previous.data());
    if (check_every <= 1)
        return tracks;
    std::vector<int> oldest_first(count);
    std::iota(oldest_first.begin(), oldest_first.end(), 0);
    const auto age = [&](int device) { return previous[device].soundings_since_check; };
    std::stable_sort(oldest_first.begin(), oldest_first.end(),
                     [&](int a, int b) { return age(a) > age(b); });
    // If `at_once` start afresh at each sounding, the device in `place` must wait place / at_once
    // soundings for its turn. Start now if that would make any check late.
    const int at_once = (count - 1) / check_every + 1;
    bool is_any_due = false;
    for (int place = 0; place < count; ++place)
        is_any_due = is_any_due || age(oldest_first[place]) >= check_every - 1 - place / at_once;
    for (int place = 0; is_any_due && place < at_once; ++place)
        tracks[oldest_first[place]] = nullptr;
    return tracks;
}

} // namespace

std::vector<PathEstimate> estimate_devices(const std::vector<Sounding>& soundings,
                                           const EstimatorConfig& config,
                                           const std::vector<PathEstimate>& previous)
{
    require_between("the number of devices", soundings.size(), 1, limits::devices);
    std::vector<const PathEstimate*> tracked(soundings.size());
    if (previous.size() == soundings.size())
        tracked = tracks_to_keep(previous, config.check_every);
    std::vector<PathEstimate> devices;
    for (std::size_t k = 0; k < soundings.size(); ++k)
        devices.push_back(estimate_paths(soundings[k], config, tracked[k]));
    return devices;
}

PipelineResult run_pipeline(const std::vector<Sounding>& soundings,
                            const EstimatorConfig& estimator, DownlinkConfig downlink,
                            const PrecoderConfig& precoder, const PipelineResult* previous,
                            bool dense)
{
    downlink.model = precoder.downlink_model();
    downlink.validate();
    precoder.validate();
    static const std::vector<PathEstimate> none;
    PipelineResult result;
    result.paths = estimate_devices(soundings, estimator, previous ? previous->paths : none);
    result.downlink = believed_downlink(result.paths, downlink);
    result.precoding =
        precode(result.downlink, precoder, previous ? &previous->precoding : nullptr);
    if (dense)
        make_dense(result.downlink);
    result.warnings = downlink_warnings(result.paths, downlink);
    return result;
}

} // namespace gr::fddmimo
