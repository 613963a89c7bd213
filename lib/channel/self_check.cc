// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/self_check.h"

#include "common/products.h"

#include <algorithm>
#include <limits>
#include <vector>

namespace gr::fddmimo {

namespace {

constexpr double tested_part = 0.25; // of the subcarriers
constexpr double significant = 4;    // standard deviations of the noise's own power

} // namespace

double prediction_horizon_hz(const Pursuit& pursuit, const Measurement& measurement)
{
    const Index tested = static_cast<Index>(tested_part * measurement.subcarriers.size());
    const Index fitted = measurement.subcarriers.size() - tested;
    if (tested == 0)
        return 0;

    // Refit the paths without the top of the band, and predict that.
    const Measurement part = measurement.part(0, fitted);
    PathFit fit(part, part.samples, real_dot(part.samples, part.samples));
    fit.set_ridge(pursuit.fit.ridge());
    fit.place(pursuit.fit.delay_steps(), pursuit.fit.angle_steps());
    fit.refine(pursuit.noise_var, 4);
    const Index count = fit.size();
    const VectorXd shifts =
        fit.delay_steps() * (measurement.subcarriers.centre() - part.subcarriers.centre());
    const MatrixXcd beams = measurement.antennas.ramps(fit.angle_steps()).leftCols(count) *
                            fit.gains().cwiseProduct(shifts.unaryExpr(&phasor)).asDiagonal();
    const MatrixXcd spectra = measurement.subcarriers.ramps(fit.delay_steps());
    const MatrixXcd errors = product(beams, transposed(spectra.block(fitted, 0, tested, count))) -
                             measurement.samples.rightCols(tested);

    // A correlation of exp(-d² / 2h²) leaves a mean error of about D² / 3h² over the first D hertz.
    // The refit began at paths that had seen the answer, so only half of that h is granted.
    const double power = std::max(1 - pursuit.noise_var, 1e-3);
    double horizon_hz = std::numeric_limits<double>::infinity();
    for (Index span = tested; span >= std::max<Index>(1, tested / 8); span /= 2) {
        const double samples = span * errors.rows();
        const double excess = errors.leftCols(span).squaredNorm() / samples - pursuit.noise_var;
        const double reach_hz =
            measurement.frequency_hz(fitted + span - 1) - measurement.frequency_hz(fitted - 1);
        if (excess > pursuit.noise_var * (0.1 + significant / std::sqrt(samples)))
            horizon_hz = std::min(horizon_hz, reach_hz / std::sqrt(3 * excess / power) / 2);
    }
    return horizon_hz;
}

double unexplained_power(const Pursuit& pursuit, const Measurement& measurement)
{
    const double samples = measurement.samples.size();
    const double free_samples = std::max(1.0, samples - 2 * pursuit.fit.size());
    const double above_noise = pursuit.fit.residual_energy() / free_samples -
                               pursuit.noise_var * (1 + significant / std::sqrt(free_samples));
    // Paths just above the threshold suggest as many again just below it.
    const double least_energy = pursuit.threshold * pursuit.noise_var;
    const double faint = (pursuit.fit.own_energies().array() < 4 * least_energy).count();
    return std::max(0.0, above_noise) + faint * least_energy / samples;
}

bool looks_uncalibrated(const Pursuit& pursuit, const Measurement& measurement)
{
    // Across the array, a plane wave's logarithm is a straight line. Rays that share a delay bend
    // its real and imaginary parts equally, and differently at each delay. Uncalibrated chains bend
    // the phase far more than the amplitude, and alike at every delay.
    const Eigen::VectorXi& antennas = measurement.antennas.indices();
    std::vector<Index> middles;
    for (Index n = 1; n + 1 < antennas.size(); ++n)
        if (antennas[n + 1] - antennas[n - 1] == 2)
            middles.push_back(n);
    std::vector<double> steps;
    for (const double step : pursuit.fit.delay_steps())
        if (std::all_of(steps.begin(), steps.end(), [&](double other) {
                return std::abs(step - other) * measurement.subcarriers.span() > two_pi;
            }))
            steps.push_back(step);
    if (middles.empty())
        return false;
    const MatrixXcd ramps =
        measurement.subcarriers.ramps(Eigen::Map<VectorXd>(steps.data(), steps.size()));
    const MatrixXcd taps = product(measurement.samples, conjugated(ramps.leftCols(steps.size())));

    VectorXcd pooled = VectorXcd::Zero(middles.size()), bends(middles.size());
    double precision = 0;
    for (const auto& tap : taps.colwise()) {
        for (std::size_t i = 0; i < middles.size(); ++i)
            bends[i] =
                tap[middles[i] - 1] * tap[middles[i] + 1] / (tap[middles[i]] * tap[middles[i]]);
        const double amplitude_var = (bends.array().abs2().log() / 2).square().mean();
        if (!std::isfinite(amplitude_var))
            continue;
        const double weight = 1 / (amplitude_var + 0.02);
        pooled += weight * bends.cwiseQuotient(bends.cwiseAbs2().cwiseSqrt());
        precision += weight;
    }
    const double phase_var = pooled.array().arg().square().mean();
    return phase_var > 0.25 && phase_var * precision > 6 + 20.0 / middles.size();
}

} // namespace gr::fddmimo
