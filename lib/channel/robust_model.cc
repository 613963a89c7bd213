// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/robust_model.h"

#include "common/products.h"

namespace gr::fddmimo {

RobustModel::RobustModel(const PathEstimate& estimate, const DownlinkConfig& config)
    : paths_(estimate, config), subband_width_hz_(config.bandwidth_hz / config.num_subbands)
{
    const Index count = paths_.size();
    fresh_covariance_ = spread_along_paths(fresh_powers());
    if (std::isinf(paths_.estimate.horizon_hz))
        return;
    own_power_covariance_ = spread_along_paths(paths_.gains.cwiseAbs2());
    const VectorXd& delay_s = paths_.estimate.delay_s;
    MatrixXcd core = paths_.gains * paths_.gains.adjoint();
    for (Index m = 0; m < count; ++m)
        for (Index l = 0; l < count; ++l)
            core(l, m) *= sinc(paths_.estimate.bandwidth_hz * (delay_s[l] - delay_s[m]));
    sounded_covariance_ = congruence(paths_.basis.leftCols(count), core);
}

double RobustModel::horizon_trust(int subband) const
{
    const double past_edge_hz =
        std::abs(paths_.reach_hz(subband)) - paths_.estimate.bandwidth_hz / 2;
    return past_edge_hz > 0 ? std::exp(-square(past_edge_hz / paths_.estimate.horizon_hz) / 2) : 1;
}

double RobustModel::trust(int subband) const
{
    // This follows Jakes' J0(2π · doppler · age) while that is high, and never swings back.
    const double ageing = std::exp(-square(pi * paths_.config.doppler_hz * paths_.config.age_s));
    return paths_.config.eta * ageing * horizon_trust(subband);
}

VectorXcd RobustModel::mean(int subband) const
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband), kept = trust(subband);
    VectorXcd coefficients = paths_.turns(subband).replicate(2, 1);
    for (Index l = 0; l < count; ++l) {
        const double phase_var = square(slope) * paths_.estimate.parameter_covariance(l, l);
        const double shrink =
            kept * std::exp(-phase_var / 2) * sinc(subband_width_hz_ * paths_.estimate.delay_s[l]);
        const auto pull = [&](Index i) {
            return Complex(0, slope) * paths_.coefficient_by_delay(i, l);
        };
        coefficients[l] *= shrink * (paths_.gains[l] + pull(l));
        coefficients[count + l] *= shrink * pull(count + l);
    }
    return product(paths_.basis, plain(coefficients));
}

/// For jointly Gaussian x, y and Δ, with j·Cov(·, Δ) written as a pull on each mean:
/// E[x y* e^{jΔ}] = e^{-Var Δ / 2} · ((E x + pull x)(E y - pull y)* + Cov(x, y)).
MatrixXcd RobustModel::second_moment(int subband) const
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband);
    const MatrixXd& delays = paths_.estimate.parameter_covariance;
    const VectorXd& delay_s = paths_.estimate.delay_s;
    const VectorXcd turns = paths_.turns(subband);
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
                                      sinc(subband_width_hz_ * (delay_s[l] - delay_s[m])) *
                                      turns[l] * std::conj(turns[m]);
            for (const Index i : {l, count + l})
                for (const Index k : {m, count + m}) {
                    core(i, k) = coherence * (pulled(i, l, m) * std::conj(pulled(k, m, l)) +
                                              paths_.coefficient_covariance(i, k));
                    core(k, i) = std::conj(core(i, k));
                }
        }
    return congruence(paths_.basis, core);
}

/// Σ power · E[a a^H], over the uncertain steering vectors a.
MatrixXcd RobustModel::spread_along_paths(const VectorXd& powers) const
{
    const Index count = paths_.size();
    VectorXd weights(2 * count);
    weights << powers,
        powers.cwiseProduct(paths_.estimate.parameter_covariance.diagonal().segment(count, count));
    MatrixXcd spread =
        product(MatrixXcd(paths_.basis * weights.asDiagonal()), adjoint(paths_.basis));
    return spread * (spread.rows() / std::max(spread.trace().real(), 1e-300));
}

/// One faded gain says little about its path's mean power. The nearer the powers come to draws from
/// one Rayleigh law, whose geometric mean is 0.56 of its mean, the more they are pooled.
VectorXd RobustModel::fresh_powers() const
{
    const Eigen::ArrayXd own = paths_.gains.cwiseAbs2().array() + 1e-30;
    const double pooling =
        std::pow(std::min(1.0, std::exp(own.log().mean()) / own.mean() / 0.45), 4);
    return pooling * own.mean() + (1 - pooling) * own;
}

/// Near the sounded band this is the paths' covariance over it, in which unresolved paths keep
/// their relative phases. A few bandwidths away, those phases are lost.
MatrixXcd RobustModel::spatial_covariance(int subband) const
{
    const double nearness =
        std::exp(-square(paths_.reach_hz(subband) / (3 * paths_.estimate.bandwidth_hz + 1)));
    return nearness * sounded_covariance_ + (1 - nearness) * own_power_covariance_;
}

MatrixXcd RobustModel::covariance(int subband) const
{
    const double kept = square(trust(subband)), within = square(horizon_trust(subband));
    const VectorXcd expected = mean(subband);
    const Index antennas = expected.size();
    MatrixXcd covariance = MatrixXcd::Zero(antennas, antennas);
    if (kept > 1e-12) {
        covariance = kept * second_moment(subband) - expected * expected.adjoint();
        // Twins whose cancellation is lost would claim more power than the channel has.
        covariance /= std::max(1.0, covariance.trace().real() / (1.5 * kept * antennas));
    }
    covariance += (within - kept) * fresh_covariance_;
    if (within < 1)
        covariance += (1 - within) * spatial_covariance(subband);
    covariance.diagonal().array() +=
        paths_.estimate.unexplained_power / paths_.estimate.power + 1e-12;
    return covariance;
}

} // namespace gr::fddmimo
