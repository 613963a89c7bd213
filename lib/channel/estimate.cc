// SPDX-License-Identifier: GPL-3.0-or-later
// From the pursuit's phase steps to physical paths.
#include "channel/nomp.h"
#include "channel/self_check.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

namespace gr::fddmimo {
namespace {

constexpr int soundings_per_search = 5; // for faint new paths, while tracking

/// A delay is known only modulo one period, and the wrong choice fits the uplink but ruins the
/// downlink. Delays count from zero, unless the paths form a cluster that straddles it.
double earliest_delay_s(const Measurement& measurement, const VectorXd& delays_s)
{
    const double period_s = 1 / measurement.step_hz;
    if (measurement.delays_given)
        return (measurement.min_delay_s + measurement.max_delay_s - period_s) / 2;

    VectorXd sorted = delays_s.unaryExpr(
        [&](double delay) { return wrap(delay, measurement.min_delay_s, period_s); });
    std::sort(sorted.begin(), sorted.end());
    const Index last = sorted.size() - 1;
    double first_s = sorted[0], span_s = sorted[last] - sorted[0];
    double shortest_s = span_s / 2;
    for (Index l = 1; l <= last; ++l)
        if (const double around_s = sorted[l - 1] + period_s - sorted[l]; around_s < shortest_s) {
            first_s = sorted[l];
            shortest_s = span_s = around_s;
        }
    return wrap(first_s + span_s / 2, -period_s / 8, period_s) - period_s / 2;
}

/// Orders the paths by strength, and moves each to its physical alias.
void settle(PathFit& fit, const Measurement& measurement)
{
    std::vector<Index> order(fit.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
        return std::norm(fit.gains()[a]) > std::norm(fit.gains()[b]);
    });
    const double earliest_s =
        earliest_delay_s(measurement, fit.delay_steps() / measurement.step_per_delay());
    const double lowest_step = earliest_s * measurement.step_per_delay() - two_pi;
    const VectorXd delay_steps = fit.delay_steps()(order).unaryExpr([&](double step) {
        return measurement.subcarriers.size() > 1 ? wrap(step, lowest_step, two_pi) : 0.0;
    });
    const VectorXd angle_steps =
        fit.angle_steps()(order).unaryExpr([](double step) { return wrap(step, -pi, two_pi); });
    if (delay_steps != fit.delay_steps() || angle_steps != fit.angle_steps())
        fit.place(delay_steps, angle_steps);
}

void describe_paths(const Pursuit& pursuit, const Measurement& measurement, PathEstimate& estimate)
{
    const PathFit& fit = pursuit.fit;
    const Index count = fit.size();
    estimate.delay_s = fit.delay_steps() / measurement.step_per_delay();
    estimate.sin_angle = fit.angle_steps() / measurement.endfire_step;
    const VectorXd to_origin = two_pi * estimate.band_centre_hz * estimate.delay_s -
                               estimate.array_centre * fit.angle_steps();
    estimate.gain = measurement.scale * fit.gains().cwiseProduct(to_origin.unaryExpr(&phasor));

    VectorXd units(4 * count);
    units << VectorXd::Constant(count, 1 / measurement.step_per_delay()),
        VectorXd::Constant(count, 1 / measurement.endfire_step),
        VectorXd::Constant(2 * count, measurement.scale);
    estimate.parameter_covariance =
        units.asDiagonal() * fit.covariance(pursuit.noise_var) * units.asDiagonal();

    const double residual = std::max(0.0, fit.residual_energy()) / measurement.samples.size();
    const double unexplained = unexplained_power(pursuit, measurement);
    estimate.unexplained_power = square(measurement.scale) * unexplained;
    estimate.power = square(measurement.scale) * (std::max(1 - residual, 1e-12) + unexplained);
}

bool is_steady(const PathEstimate& now, const PathEstimate& before)
{
    if (std::abs(now.gain.size() - before.gain.size()) > 1 + before.gain.size() / 4)
        return false;
    const auto near_strongest =
        (before.delay_s.array() - now.delay_s[0]).abs() * now.bandwidth_hz < 0.5 &&
        (before.sin_angle.array() - now.sin_angle[0]).abs() * now.num_antennas < 1;
    return near_strongest.any();
}

} // namespace

PathEstimate estimate_paths(const Sounding& sounding, const EstimatorConfig& config,
                            const PathEstimate* previous)
{
    config.validate();
    const Measurement measurement(sounding);
    PathEstimate estimate;
    estimate.num_antennas = static_cast<int>(sounding.H.rows());
    estimate.carrier_hz = sounding.carrier_hz;
    estimate.antenna_spacing_m =
        sounding.antenna_spacing_m.value_or(half_wavelength_m(sounding.carrier_hz));
    estimate.noise_var = sounding.noise_var.value_or(0);
    estimate.horizon_hz = std::numeric_limits<double>::infinity();
    if (measurement.samples.size() == 0)
        return estimate;
    estimate.array_centre = measurement.first_antenna + measurement.antennas.centre();
    estimate.band_centre_hz = measurement.centre_hz();
    estimate.bandwidth_hz = measurement.bandwidth_hz();

    if (previous)
        previous->validate();
    // Tracking can settle on a poor set of paths, so each periodic check starts afresh.
    if (previous && config.check_every > 0 &&
        previous->soundings_since_check + 1 >= config.check_every)
        previous = nullptr;
    std::optional<Track> track;
    if (previous)
        track = {previous->delay_s * measurement.step_per_delay(),
                 previous->sin_angle * measurement.endfire_step,
                 previous->noise_var / square(measurement.scale),
                 config.check_every == 0 ||
                     previous->soundings_since_check % soundings_per_search ==
                         soundings_per_search - 1};
    Pursuit pursuit = pursue_paths(measurement, config, track);
    estimate.noise_var = sounding.noise_var.value_or(square(measurement.scale) * pursuit.noise_var);
    if (pursuit.fit.size() == 0)
        return estimate;
    settle(pursuit.fit, measurement);
    describe_paths(pursuit, measurement, estimate);

    if (previous && config.check_every > 0 && is_steady(estimate, *previous)) {
        estimate.soundings_since_check = previous->soundings_since_check + 1;
        estimate.horizon_hz = previous->horizon_hz;
        estimate.looks_uncalibrated = previous->looks_uncalibrated;
    } else if (config.check_every > 0) {
        estimate.horizon_hz = prediction_horizon_hz(pursuit, measurement);
        estimate.looks_uncalibrated = looks_uncalibrated(pursuit, measurement);
    }
    return estimate;
}

} // namespace gr::fddmimo
