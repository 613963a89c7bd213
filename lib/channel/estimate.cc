// SPDX-License-Identifier: GPL-3.0-or-later
// One sounding's estimate: a pursuit on each panel, and the checks of what they found.
#include "channel/describe.h"
#include "channel/diffuse.h"
#include "channel/misfit.h"
#include "channel/self_check.h"
#include "channel/steering.h"
#include "math/products.h"

#include <gnuradio/fddmimo/limits.h>

#include <limits>

namespace gr::fddmimo {
namespace {

constexpr int soundings_per_search = 5; // for faint new paths, while tracking

Track track_on(const Measurement& measurement, const PathEstimate& previous, int check_every)
{
    MatrixXd places(previous.gain.size(), 3);
    Index count = 0;
    for (Index l = 0; l < previous.gain.size(); ++l)
        if (previous.panel.size() == 0 || previous.panel[l] == measurement.panel)
            places.row(count++) << previous.delay_s[l] * measurement.step_per_delay(),
                previous.sin_angle[l], sin_elevation_of(previous, l);
    return {places.topLeftCorner(count, 1 + measurement.aperture.num_sines()),
            previous.noise_var / square(measurement.scale), previous.clutter_var > 0,
            check_every == 0 ||
                previous.soundings_since_check % soundings_per_search == soundings_per_search - 1};
}

/// Whether there are about as many paths as before, and the strongest lies within half a resolution
/// cell of an old one, in delay and in direction.
bool is_steady(const PathEstimate& now, const PathEstimate& before)
{
    if (std::abs(now.gain.size() - before.gain.size()) > 1 + before.gain.size() / 4)
        return false;
    const auto near_strongest =
        (before.delay_s.array() - now.delay_s[0]).abs() * now.bandwidth_hz < 0.5 &&
        (before.sin_angle.array() - now.sin_angle[0]).abs() * now.num_antennas < 1;
    return near_strongest.any();
}

bool can_track_from(const PathEstimate& previous, const Sounding& sounding,
                    const Placement& placement, int check_every)
{
    if ((previous.array || sounding.array) && !placement_of(previous).matches(placement))
        return false;
    // Tracking can settle on a poor set of paths, so each periodic check starts afresh.
    const bool is_check_due = check_every > 0 && previous.soundings_since_check + 1 >= check_every;
    return !is_check_due;
}

void describe_sounding(const Sounding& sounding, const std::vector<PanelFit>& panels,
                       PathEstimate& estimate)
{
    double antennas = 0, noise = 0, clutter = 0;
    for (const auto& [measurement, pursuit] : panels) {
        const Aperture& aperture = measurement.aperture;
        estimate.panel_centre_m.row(measurement.panel) << aperture.side(0).centre_m,
            aperture.side(1).centre_m;
        antennas += aperture.size();
        noise += aperture.size() * square(measurement.scale) * pursuit.noise_var;
        clutter += aperture.size() * square(measurement.scale) * pursuit.clutter_var;
    }
    const Measurement& any = panels.front().measurement;
    estimate.noise_var = sounding.noise_var.value_or(noise / antennas);
    estimate.clutter_var = clutter / antennas;
    if (!sounding.array)
        estimate.array_centre = estimate.panel_centre_m(0, 0) / estimate.antenna_spacing_m;
    estimate.band_centre_hz = any.centre_hz();
    estimate.bandwidth_hz = any.bandwidth_hz();
    set_hermitian_product(sounding.H, sounding.H, estimate.sample_covariance);
    estimate.sample_covariance *= 1.0 / any.subcarriers.size();
}

void check(const std::vector<PanelFit>& panels, const Placement& placement, PathEstimate& estimate)
{
    for (const auto& [measurement, pursuit] : panels)
        if (pursuit.fit.size() > 0)
            estimate.horizon_hz =
                std::min(estimate.horizon_hz, prediction_horizon_hz(pursuit, measurement));
    const Misfit misfit = wavefront_misfit(panels);
    estimate.misfit_evidence = misfit.evidence;
    estimate.looks_uncalibrated = is_convincing(misfit.evidence);
    const double bent_by_rays = estimate.looks_uncalibrated ? 0 : misfit.bent_share;
    estimate.diffuse_share =
        std::max(held_out_share(estimate, placement), unresolved_share(bent_by_rays, placement));
}

void keep_check(const PathEstimate& previous, PathEstimate& estimate)
{
    estimate.soundings_since_check = previous.soundings_since_check + 1;
    estimate.horizon_hz = previous.horizon_hz;
    estimate.looks_uncalibrated = previous.looks_uncalibrated;
    estimate.diffuse_share = previous.diffuse_share;
    estimate.misfit_evidence = previous.misfit_evidence;
}

} // namespace

PathEstimate estimate_paths(const Sounding& sounding, const EstimatorConfig& config,
                            const PathEstimate* previous)
{
    config.validate();
    validate(sounding);
    PathEstimate estimate;
    estimate.array = sounding.array;
    estimate.num_antennas = static_cast<int>(sounding.H.rows());
    estimate.carrier_hz = sounding.carrier_hz;
    estimate.antenna_spacing_m =
        sounding.antenna_spacing_m.value_or(half_wavelength_m(sounding.carrier_hz));
    estimate.noise_var = sounding.noise_var.value_or(0);
    estimate.horizon_hz = std::numeric_limits<double>::infinity();
    const Placement placement = placement_of(estimate);
    estimate.panel_centre_m.setZero(placement.num_panels(), 2);

    if (previous)
        previous->validate();
    if (previous && !can_track_from(*previous, sounding, placement, config.check_every))
        previous = nullptr;
    EstimatorConfig on_panel = config;
    on_panel.max_paths = std::min(config.max_paths, limits::paths / placement.num_panels());
    on_panel.false_alarm_rate /= placement.num_panels();

    std::vector<Measurement> measurements;
    for (int panel = 0; panel < placement.num_panels(); ++panel)
        measurements.emplace_back(sounding, placement, panel);
    std::vector<PanelFit> panels;
    for (const Measurement& measurement : measurements) {
        if (measurement.samples.size() == 0)
            continue;
        std::optional<Track> track;
        if (previous)
            track = track_on(measurement, *previous, config.check_every);
        panels.push_back({measurement, pursue_paths(measurement, on_panel, track)});
        settle_aliases(panels.back().pursuit.fit, measurement);
    }
    if (panels.empty())
        return estimate;
    describe_sounding(sounding, panels, estimate);
    describe_paths(panels, placement, estimate);

    if (estimate.gain.size() == 0 || config.check_every == 0)
        return estimate;
    if (previous && is_steady(estimate, *previous))
        keep_check(*previous, estimate);
    else
        check(panels, placement, estimate);
    return estimate;
}

} // namespace gr::fddmimo
