// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/robust_model.h"

#include "channel/path_powers.h"
#include "common/products.h"

namespace gr::fddmimo {
namespace {

template <typename Delays>
auto mean_phasor(const Delays& delays_s, double width_hz)
{
    return (width_hz * delays_s).unaryExpr(&sinc).eval();
}

/// The Cramér-Rao bound takes each path for one ray. Where the powers trail off and η < 1, they are
/// rather clusters of rays, whose delays are less sure the more of them the fit has needed.
double times_the_bound(const PathEstimate& estimate, double eta)
{
    return 1 + 2 * (1 - square(eta)) * estimate.gain.size() * (1 - evenness(estimate.gain));
}

} // namespace

RobustMean::RobustMean(const PathEstimate& estimate, const DownlinkConfig& config)
    : paths_(estimate, config, times_the_bound(estimate, config.eta))
{
    // A delay that all paths share only turns the whole channel, which a device's pilots follow.
    const double shared_s =
        estimate.delay_s.dot(paths_.gains.cwiseAbs2()) / (paths_.gains.squaredNorm() + 1e-300);
    steadiness_ =
        mean_phasor(estimate.delay_s.array() - shared_s, config.bandwidth_hz / config.num_subbands);
}

double RobustMean::horizon_trust(int subband) const
{
    const double past_edge_hz =
        std::abs(paths_.reach_hz(subband)) - paths_.estimate.bandwidth_hz / 2;
    return past_edge_hz > 0 ? std::exp(-square(past_edge_hz / paths_.estimate.horizon_hz) / 2) : 1;
}

double RobustMean::trust(int subband) const
{
    // This follows Jakes' J0(2π · doppler · age) while that is high, and never swings back.
    const double ageing = std::exp(-square(pi * paths_.config.doppler_hz * paths_.config.age_s));
    return paths_.config.eta * ageing * horizon_trust(subband);
}

VectorXcd RobustMean::mean_coefficients(int subband, const VectorXcd& turns) const
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband);
    VectorXcd coefficients(2 * count);
    for (Index l = 0; l < count; ++l) {
        const double phase_var = square(slope) * paths_.delay_covariance(l, l);
        const Complex shrunk = std::exp(-phase_var / 2) * steadiness_[l] * turns[l];
        const auto pull = [&](Index i) {
            return Complex(0, slope) * paths_.coefficient_by_delay(i, l);
        };
        coefficients[l] = shrunk * (paths_.gains[l] + pull(l));
        coefficients[count + l] = shrunk * pull(count + l);
    }
    return coefficients;
}

VectorXcd RobustMean::mean(int subband) const
{
    return trust(subband) *
           product(paths_.basis, plain(mean_coefficients(subband, paths_.turns(subband))));
}

RobustCovariance::RobustCovariance(const PathEstimate& estimate, const DownlinkConfig& config)
    : RobustMean(estimate, config)
{
    const Index count = paths_.size();
    const auto steering = paths_.basis.leftCols(count);
    const MatrixXd apart_s =
        estimate.delay_s.replicate(1, count).rowwise() - estimate.delay_s.transpose();
    const MatrixXd over_band = mean_phasor(apart_s, estimate.bandwidth_hz);
    mutual_steadiness_ = mean_phasor(apart_s, config.bandwidth_hz / config.num_subbands);

    const VectorXd powers =
        shared_powers(paths_.gains, adjoint_product(steering, steering).cwiseProduct(over_band) /
                                        steering.rows());
    // One faded gain says little about its path's mean power, so those of like paths are pooled.
    const double pooling = evenness(paths_.gains);
    fresh_covariance_ =
        spread_along_paths(pooling * powers.mean() + (1 - pooling) * powers.array());
    if (std::isinf(estimate.horizon_hz))
        return;
    own_power_covariance_ = spread_along_paths(powers);
    const MatrixXcd core = (paths_.gains * paths_.gains.adjoint()).cwiseProduct(over_band);
    sounded_covariance_ = congruence(steering, core);
}

/// For jointly Gaussian x, y and Δ, with j·Cov(·, Δ) written as a pull on each mean:
/// E[x y* e^{jΔ}] = e^{-Var Δ / 2} · ((E x + pull x)(E y - pull y)* + Cov(x, y)).
MatrixXcd RobustCovariance::extrapolation_error(int subband) const
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband);
    const MatrixXd& delays = paths_.delay_covariance;
    const VectorXcd turns = paths_.turns(subband), means = mean_coefficients(subband, turns);
    const auto pulled = [&](Index i, Index own, Index other) {
        return (i < count ? paths_.gains[i] : 0) +
               Complex(0, slope) *
                   (paths_.coefficient_by_delay(i, own) - paths_.coefficient_by_delay(i, other));
    };
    MatrixXcd core(2 * count, 2 * count);
    for (Index m = 0; m < count; ++m)
        for (Index l = m; l < count; ++l) {
            const double apart_var =
                square(slope) * (delays(l, l) + delays(m, m) - 2 * delays(l, m));
            const Complex coherence = std::exp(-std::max(apart_var, 0.0) / 2) *
                                      mutual_steadiness_(l, m) * turns[l] * std::conj(turns[m]);
            for (const Index i : {l, count + l})
                for (const Index k : {m, count + m}) {
                    core(i, k) = coherence * (pulled(i, l, m) * std::conj(pulled(k, m, l)) +
                                              paths_.coefficient_covariance(i, k)) -
                                 means[i] * std::conj(means[k]);
                    core(k, i) = std::conj(core(i, k));
                }
        }
    return congruence(paths_.basis, core);
}

/// Σ power · E[a a^H], over the uncertain steering vectors a.
MatrixXcd RobustCovariance::spread_along_paths(const VectorXd& powers) const
{
    const Index count = paths_.size();
    VectorXd weights(2 * count);
    weights << powers,
        powers.cwiseProduct(paths_.estimate.parameter_covariance.diagonal().segment(count, count));
    MatrixXcd spread =
        product(MatrixXcd(paths_.basis * weights.asDiagonal()), adjoint(paths_.basis));
    return spread * (spread.rows() / std::max(spread.trace().real(), 1e-300));
}

/// Near the sounded band this is the paths' covariance over it, in which unresolved paths keep
/// their relative phases. A few bandwidths away, those phases are lost.
MatrixXcd RobustCovariance::spatial_covariance(int subband) const
{
    const double nearness =
        std::exp(-square(paths_.reach_hz(subband) / (3 * paths_.estimate.bandwidth_hz + 1)));
    return nearness * sounded_covariance_ + (1 - nearness) * own_power_covariance_;
}

MatrixXcd RobustCovariance::covariance(int subband) const
{
    const double kept = square(trust(subband)), within = square(horizon_trust(subband));
    MatrixXcd covariance = (within - kept) * fresh_covariance_;
    if (kept > 1e-12) {
        const MatrixXcd error = extrapolation_error(subband);
        // Twins whose cancellation is lost would claim more power than the channel has.
        add_scaled(kept / std::max(1.0, error.trace().real() / (1.5 * error.rows())), error,
                   covariance);
    }
    if (within < 1)
        covariance += (1 - within) * spatial_covariance(subband);
    covariance.diagonal().array() +=
        paths_.estimate.unexplained_power / paths_.estimate.power + 1e-12;
    return covariance;
}

} // namespace gr::fddmimo
