// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/self_check.h"

#include "math/products.h"

#include <algorithm>
#include <limits>
#include <vector>

namespace gr::fddmimo {

namespace {

constexpr double tested_part = 0.25;     // of the subcarriers: more would leave too few to fit
constexpr int shortest_span_divisor = 8; // of those: shorter spans show a horizon that is near
constexpr double significant = 4;        // standard deviations of the noise's own power
constexpr double refit_error = 0.1;      // of the noise: allowed for the refitted paths' own errors
constexpr double least_power = 1e-3;     // of the samples', for a channel that is lost in its noise

// The refit starts near its optimum, and may be rough. It has further to go where a cluster was
// left unsplit. The tolerance is in noise variances.
constexpr double refit_tolerance = 4;
constexpr int refit_steps = 4, refit_steps_in_clutter = 12;

/// Paths with less than this many times the threshold suggest as many again just below it.
constexpr double faint_margin = 4;

} // namespace

double prediction_horizon_hz(const Pursuit& pursuit, const Measurement& measurement)
{
    const Index tested = static_cast<Index>(tested_part * measurement.subcarriers.size());
    const Index fitted = measurement.subcarriers.size() - tested;
    if (tested == 0)
        return 0;

    // Refit the paths without the top of the band, and predict that.
    const Measurement part = measurement.lower_part(fitted);
    PathFit fit(part);
    fit.set_ridge(pursuit.fit.ridge());
    fit.place(pursuit.fit.places());
    fit.refine(refit_tolerance * pursuit.noise_var,
               pursuit.clutter_var > 0 ? refit_steps_in_clutter : refit_steps);
    const VectorXd shifts =
        fit.delay_steps() * (measurement.subcarriers.centre() - part.subcarriers.centre());
    const MatrixXcd beams = fit.beams() * shifts.unaryExpr(&phasor).asDiagonal();
    const MatrixXcd spectra = measurement.subcarriers.ramps(fit.delay_steps());
    const MatrixXcd errors = product(beams, transposed(spectra.bottomRows(tested))) -
                             measurement.samples.rightCols(tested);

    // A correlation of exp(-d² / 2h²) leaves a mean error of about D² / 3h² over the first D hertz.
    const double power = std::max(1 - pursuit.noise_var, least_power);
    const double in_band = pursuit.clutter_var > 0
                               ? pursuit.fit.residual_energy() / pursuit.fit.free_samples()
                               : pursuit.noise_var;
    double horizon_hz = std::numeric_limits<double>::infinity();
    for (Index span = tested; span >= std::max<Index>(1, tested / shortest_span_divisor);
         span /= 2) {
        const double samples = span * errors.rows();
        const double excess = errors.leftCols(span).squaredNorm() / samples - in_band;
        const double reach_hz =
            measurement.frequency_hz(fitted + span - 1) - measurement.frequency_hz(fitted - 1);
        if (excess > pursuit.fitting_var() * (refit_error + significant / std::sqrt(samples)))
            horizon_hz = std::min(horizon_hz, reach_hz / std::sqrt(3 * excess / power));
    }
    return horizon_hz;
}

double unexplained_power(const Pursuit& pursuit, const Measurement& measurement)
{
    const double samples = measurement.samples.size();
    const double free_samples = std::max(1.0, pursuit.fit.free_samples());
    const double above_noise = pursuit.fit.residual_energy() / free_samples -
                               pursuit.noise_var * (1 + significant / std::sqrt(free_samples));
    const double least_energy = pursuit.threshold * pursuit.fitting_var();
    const double faint = (pursuit.fit.own_energies().array() < faint_margin * least_energy).count();
    return std::max(0.0, above_noise) + faint * least_energy / samples;
}

} // namespace gr::fddmimo
