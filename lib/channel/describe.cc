// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/describe.h"

#include "channel/self_check.h"

#include <algorithm>
#include <numeric>

namespace gr::fddmimo {
namespace {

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
    double shortest_s = span_s / 2; // a cluster that straddles zero must be clearly the tighter
    for (Index l = 1; l <= last; ++l)
        if (const double around_s = sorted[l - 1] + period_s - sorted[l]; around_s < shortest_s) {
            first_s = sorted[l];
            shortest_s = span_s = around_s;
        }
    // The period is centred on the paths, whose middle may lie an eighth of it before zero.
    return wrap(first_s + span_s / 2, -period_s / 8, period_s) - period_s / 2;
}

/// Each path's gains as one gain, with the phase of the strongest, times a pattern of unit power.
VectorXcd common_gains(const MatrixXcd& gains)
{
    VectorXcd common(gains.rows());
    for (Index l = 0; l < gains.rows(); ++l) {
        Index strongest = 0;
        const double most = gains.row(l).cwiseAbs2().maxCoeff(&strongest);
        const double mean = gains.row(l).squaredNorm() / gains.cols();
        common[l] = most > 0 ? gains(l, strongest) * std::sqrt(mean / most) : 1e-150;
    }
    return common;
}

/// Writes one panel's paths at `rows` of the estimate.
void describe_panel(const PanelFit& panel, const Eigen::VectorXi& rows, PathEstimate& estimate)
{
    const Measurement& measurement = panel.measurement;
    const PathFit& fit = panel.pursuit.fit;
    const Index count = fit.size(), all = estimate.gain.size(), axes = fit.places().cols();
    const VectorXcd gains = common_gains(fit.gains());
    const MatrixXcd patterns = gains.cwiseInverse().asDiagonal() * fit.gains();
    const Eigen::RowVector2d centre =
        wavenumber(estimate.carrier_hz) * estimate.panel_centre_m.row(measurement.panel);
    for (Index l = 0; l < count; ++l) {
        const Index row = rows[l];
        estimate.delay_s[row] = fit.places()(l, 0) / measurement.step_per_delay();
        estimate.sin_angle[row] = fit.places()(l, 1);
        const double sin_elevation = axes > 2 ? fit.places()(l, 2) : 0;
        estimate.gain[row] =
            measurement.scale * gains[l] *
            phasor(two_pi * estimate.band_centre_hz * estimate.delay_s[row] -
                   centre[0] * estimate.sin_angle[row] - centre[1] * sin_elevation);
        if (estimate.sin_elevation.size() > 0)
            estimate.sin_elevation[row] = sin_elevation;
        if (estimate.panel.size() > 0)
            estimate.panel[row] = measurement.panel;
        for (Index g = 0; estimate.polarisation.size() > 0 && g < patterns.cols(); ++g)
            estimate.polarisation(row, measurement.aperture.groups()[g].polarisation) =
                patterns(l, g);
    }

    // The fit has the elevations before the gains, and the estimate after them.
    const MatrixXd covariance =
        fit.covariance(panel.pursuit.fitting_var(), patterns.conjugate() / patterns.cols());
    Eigen::VectorXi to(covariance.rows());
    VectorXd units(covariance.rows());
    for (Index block = 0; block < axes + 2; ++block) {
        const bool is_gain = block >= axes;
        const Index target = is_gain ? 2 + block - axes : block == 2 ? 4 : block;
        to.segment(block * count, count) = rows.array() + static_cast<int>(target * all);
        units.segment(block * count, count)
            .setConstant(is_gain      ? measurement.scale
                         : block == 0 ? 1 / measurement.step_per_delay()
                                      : 1);
    }
    estimate.parameter_covariance(to, to) = units.asDiagonal() * covariance * units.asDiagonal();
}

} // namespace

void settle_aliases(PathFit& fit, const Measurement& measurement)
{
    if (fit.size() == 0)
        return;
    MatrixXd places = fit.places();
    const double earliest_s =
        earliest_delay_s(measurement, fit.delay_steps() / measurement.step_per_delay());
    const double lowest_step = earliest_s * measurement.step_per_delay() - two_pi;
    for (double& step : places.col(0))
        step = measurement.subcarriers.size() > 1 ? wrap(step, lowest_step, two_pi) : 0;
    for (int axis = 0; axis < measurement.aperture.num_sines(); ++axis)
        if (const Aperture::Side& side = measurement.aperture.side(axis); side.wraps())
            for (double& sine : places.col(1 + axis))
                sine = wrap(sine, -side.period / 2, side.period);
    if (places != fit.places())
        fit.place(places);
}

void describe_paths(const std::vector<PanelFit>& panels, const Placement& placement,
                    PathEstimate& estimate)
{
    std::vector<double> strengths;
    double antennas = 0, power = 0, unexplained = 0, alone = 0, together = 0;
    for (const auto& [measurement, pursuit] : panels) {
        const double unit = square(measurement.scale), size = measurement.aperture.size();
        for (const auto& gains : pursuit.fit.gains().rowwise())
            strengths.push_back(unit * gains.squaredNorm() / gains.size());
        const double residual =
            std::max(0.0, pursuit.fit.residual_energy()) / measurement.samples.size();
        alone += unit * pursuit.fit.own_energies().sum();
        together += unit * pursuit.fit.explained_energy();
        antennas += size;
        power += size * unit * std::max(1 - residual, 1e-12);
        unexplained += size * unit * unexplained_power(pursuit, measurement);
    }
    const Index count = strengths.size();
    if (count == 0)
        return;
    estimate.resolved_share = together > alone ? alone / together : 1;
    estimate.unexplained_power = unexplained / antennas;
    estimate.power = (power + unexplained) / antennas;

    Eigen::VectorXi order = Eigen::VectorXi::LinSpaced(count, 0, count - 1), ranks(count);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return strengths[a] > strengths[b]; });
    for (int rank = 0; rank < count; ++rank)
        ranks[order[rank]] = rank;
    estimate.delay_s.resize(count);
    estimate.sin_angle.resize(count);
    estimate.gain.resize(count);
    if (placement.num_sines() > 1)
        estimate.sin_elevation.resize(count);
    if (placement.num_panels() > 1)
        estimate.panel.resize(count);
    if (placement.num_polarisations() > 1)
        estimate.polarisation.setZero(count, placement.num_polarisations());
    const Index parameters = (3 + placement.num_sines()) * count;
    estimate.parameter_covariance.setZero(parameters, parameters);
    Index first = 0;
    for (const PanelFit& panel : panels) {
        const Index own = panel.pursuit.fit.size();
        if (own > 0)
            describe_panel(panel, ranks.segment(first, own), estimate);
        first += own;
    }
}

} // namespace gr::fddmimo
