// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/robust_model.h"

#include "channel/diffuse.h"
#include "channel/spatial_covariance.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

/// Of the power, across a duplex gap: the rays inside a path add up to another polarisation.
constexpr double depolarised_share = 0.1;
/// A sample covariance holds only the few looks at the scattering that the band gave, where paths
/// cover the directions between them too. Its odds of missing diffuse power are this much higher.
constexpr double odds_without_geometry = 8;
/// Nor can it be seen whether a wavefront is one ray, so at least this much is taken as diffuse,
/// over the number of antennas.
constexpr double unchecked_share = 0.6;
constexpr int few_antennas = 4; // below which that share grows no further
/// With no geometry, a wavefront cannot be rescaled to the other carrier. On a square panel that
/// loses about this much of the power, times the antennas and the squared relative gap.
constexpr double squint_loss = 0.25;
/// In sounded bandwidths from the band's middle: how far paths that share a delay keep their
/// relative phases.
constexpr double sample_reach = 1.7;
/// With more diffuse power than this, even paths of a wrong geometry cover more of the next band
/// than the sample covariance does.
constexpr double rich_share = 0.03;
/// At this η and below, paths that overlap are taken for a cluster. At 1 they are taken for
/// rays, unless their fine structure has shown otherwise.
constexpr double eta_of_clusters = 0.9;
/// Twins whose cancellation is lost would claim more power than the channel has.
constexpr double most_error_power = 1.5;
/// A smaller weight of the sample covariance is not worth its eigenvalues.
constexpr double least_sample_weight = 0.05;
/// With fewer, a device's paths and their errors fill too much of the space to save any time.
constexpr int least_antennas_to_factor = 24;

} // namespace

RobustMean::RobustMean(const PathEstimate& estimate, const DownlinkConfig& config,
                       bool trusts_geometry)
    : paths_(estimate, config, trusts_geometry ? config.downlink_hz : estimate.carrier_hz),
      has_geometry_(trusts_geometry && paths_.placement.is_known)
{
    // A delay that all paths share only turns the whole channel, which a device's pilots follow.
    const double shared_s =
        estimate.delay_s.dot(paths_.gains.cwiseAbs2()) / (paths_.gains.squaredNorm() + 1e-300);
    const VectorXd steadiness =
        (config.bandwidth_hz / config.num_subbands * (estimate.delay_s.array() - shared_s))
            .unaryExpr(&sinc);
    turns_.resize(paths_.size(), config.num_subbands);
    means_.resize(paths_.basis.cols(), config.num_subbands);
    for (int subband = 0; subband < config.num_subbands; ++subband) {
        shares_.push_back(find_shares(subband));
        turns_.col(subband) = paths_.turns(subband);
        find_mean(subband, steadiness);
    }
}

double RobustMean::phase_correlation(double past_edge_hz, double farness) const
{
    const PathEstimate& estimate = paths_.estimate;
    const DownlinkConfig& config = paths_.config;
    // The product of three losses: to age, to the horizon, and to paths that are really clusters.
    // The first follows Jakes' J0(2π · doppler · age) while that is high, and never swings back.
    const double ageing = std::exp(-square(pi * config.doppler_hz * config.age_s));
    if (past_edge_hz == 0)
        return ageing;
    const double horizon_hz =
        has_geometry_ ? estimate.horizon_hz : std::min(estimate.horizon_hz, estimate.bandwidth_hz);
    const double clustering =
        estimate.clutter_var > 0 ? 1 : std::min(1.0, (1 - config.eta) / (1 - eta_of_clusters));
    return ageing * std::exp(-square(past_edge_hz / horizon_hz) / 2) *
           std::pow(estimate.resolved_share, farness * clustering);
}

double RobustMean::diffuse_share(double past_edge_hz, double farness) const
{
    const PathEstimate& estimate = paths_.estimate;
    const double share =
        estimate.diffuse_share > 0 ? estimate.diffuse_share * renewal(estimate, past_edge_hz) : 0;
    if (has_geometry_)
        return share;
    const double relative_gap = paths_.config.downlink_hz / estimate.carrier_hz - 1;
    const double squint = squint_loss * estimate.num_antennas * square(relative_gap);
    const double missed = odds_without_geometry * share + squint * (1 - share);
    return std::max(missed / (missed + 1 - share),
                    farness * unchecked_share / std::max(estimate.num_antennas, few_antennas));
}

RobustMean::Shares RobustMean::find_shares(int subband) const
{
    const double bandwidth_hz = paths_.estimate.bandwidth_hz;
    const double past_edge_hz =
        std::max(0.0, std::abs(paths_.reach_hz(subband)) - bandwidth_hz / 2);
    const double farness = past_edge_hz > 0 ? 1 / (1 + square(bandwidth_hz / past_edge_hz)) : 0;
    const bool is_polarised = has_geometry_ && paths_.placement.num_polarisations() > 1;

    const double diffuse = diffuse_share(past_edge_hz, farness);
    const double depolarised = is_polarised ? (1 - diffuse) * depolarised_share * farness : 0;
    const double along_paths = 1 - diffuse - depolarised;
    const double kept = along_paths * square(paths_.config.eta);
    const double predicted = kept * square(phase_correlation(past_edge_hz, farness));
    return {predicted, kept - predicted, along_paths - kept, depolarised, diffuse};
}

void RobustMean::find_mean(int subband, const VectorXd& steadiness)
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband);
    auto coefficients = means_.col(subband);
    for (Index l = 0; l < count; ++l) {
        const double phase_var = square(slope) * paths_.delay_covariance(l, l);
        const Complex shrunk = std::exp(-phase_var / 2) * steadiness[l] * turns_(l, subband);
        const auto pull = [&](Index i) {
            return Complex(0, slope) * paths_.coefficient_by_delay(i, l);
        };
        coefficients[l] = shrunk * (paths_.gains[l] + pull(l));
        for (Index i = count + l; i < coefficients.size(); i += count)
            coefficients[i] = shrunk * pull(i);
    }
}

VectorXcd RobustMean::mean(int subband) const
{
    VectorXcd mean(paths_.basis.rows());
    set_product(paths_.basis, plain(means_.col(subband)), mean);
    mean *= std::sqrt(shares_[subband].predicted);
    if (paths_.span.size() > 0)
        return product(paths_.span, plain(mean));
    return mean;
}

RobustCovariance::RobustCovariance(const PathEstimate& estimate, const DownlinkConfig& config,
                                   bool trusts_geometry)
    : RobustMean(estimate, config, trusts_geometry),
      mutual_steadiness_(mean_beats(estimate.delay_s, config.bandwidth_hz / config.num_subbands))
{
    const VectorXd powers = shared_powers(paths_);
    for (int subband = 0; subband < config.num_subbands && as_sounded_.size() == 0; ++subband)
        if (sample_weight(subband) > 0)
            as_sounded_ = as_sounded(estimate);
    if (as_sounded_.size() == 0 && estimate.num_antennas >= least_antennas_to_factor)
        paths_.move_into_span(powers);
    turned_ = along_paths(paths_, powers);
    redrawn_ = along_paths(paths_, mean_powers(powers));
    if (has_geometry_ && paths_.placement.num_polarisations() > 1)
        depolarised_ = at_unit_power(paths_.depolarised(powers), estimate.num_antennas);
    polarisation_error_ = paths_.polarisation_error();
    expand_moments();
}

double RobustCovariance::sample_weight(int subband) const
{
    const PathEstimate& estimate = paths_.estimate;
    const double reach = paths_.reach_hz(subband) / (sample_reach * estimate.bandwidth_hz + 1);
    const double nearness = std::exp(-square(square(reach)));
    const double far_weight =
        has_geometry_ ? 0 : rich_share / (rich_share + estimate.diffuse_share);
    const double weight = nearness + (1 - nearness) * far_weight;
    return std::max(0.0, (weight - least_sample_weight) / (1 - least_sample_weight));
}

/// For jointly Gaussian x, y and Δ, with j·Cov(·, Δ) written as a pull on each mean:
/// E[x y* e^{jΔ}] = e^{-Var Δ / 2} · ((E x + pull x)(E y - pull y)* + Cov(x, y)).
void RobustCovariance::expand_moments()
{
    const Index count = paths_.size(), size = paths_.basis.cols();
    VectorXcd gains = VectorXcd::Zero(size);
    gains.head(count) = paths_.gains;
    MatrixXcd pulls = -paths_.coefficient_by_delay.replicate(1, size / count);
    pulls = imaginary_unit * (pulls.colwise() - VectorXcd(pulls.diagonal())).eval();
    const MatrixXcd pulled_gains = pulls * gains.conjugate().asDiagonal();
    moments_ = {paths_.coefficient_covariance, pulled_gains + pulled_gains.adjoint(),
                pulls.cwiseProduct(pulls.adjoint())};
    add_product(gains, adjoint(gains), moments_[0]);
}

/// basis · (E[c c^H] - E[c] E[c]^H) · basis^H, for the coefficients c at that subband.
void RobustCovariance::find_extrapolation_error(int subband, Workspace& work) const
{
    const Index count = paths_.size();
    const double slope = -two_pi * paths_.reach_hz(subband);
    const MatrixXd& delays = paths_.delay_covariance;
    const auto turns = turns_.col(subband), means = means_.col(subband);
    MatrixXcd& core = work.coefficients;
    core = moments_[0];
    add_scaled(slope, moments_[1], core);
    add_scaled(square(slope), moments_[2], core);
    for (Index m = 0; m < count; ++m)
        for (Index l = m + 1; l < count; ++l) {
            const double apart_var =
                square(slope) * (delays(l, l) + delays(m, m) - 2 * delays(l, m));
            const Complex coherence = std::exp(-std::max(apart_var, 0.0) / 2) *
                                      mutual_steadiness_(l, m) * turns[l] * std::conj(turns[m]);
            for (Index i = l; i < core.rows(); i += count)
                for (Index k = m; k < core.rows(); k += count) {
                    core(i, k) *= coherence;
                    core(k, i) = std::conj(core(i, k));
                }
        }
    work.negated_means = -means;
    add_product(work.negated_means, adjoint(means), core);
    work.half.resize(paths_.basis.rows(), core.cols());
    set_product(paths_.basis, plain(core), work.half);
    set_hermitian_product(work.half, paths_.basis, work.error);
}

MatrixXcd RobustCovariance::core(int subband, Workspace& work) const
{
    const Shares& share = shares_[subband];
    const double sounded = sample_weight(subband);
    MatrixXcd covariance = (1 - sounded) * share.turned * turned_;
    add_scaled((1 - sounded) * share.redrawn, redrawn_, covariance);
    if (sounded > 0)
        add_scaled(sounded * (share.turned + share.redrawn), as_sounded_, covariance);
    if (share.depolarised > 0)
        add_scaled(share.depolarised, depolarised_, covariance);
    if (share.predicted > 1e-12) {
        find_extrapolation_error(subband, work);
        MatrixXcd& error = work.error;
        if (polarisation_error_.size() > 0)
            error += polarisation_error_;
        const double excess = error.trace().real() / (most_error_power * paths_.placement.size());
        add_scaled(share.predicted / std::max(1.0, excess), error, covariance);
    }
    return covariance;
}

FactoredCovariance RobustCovariance::factors() const
{
    const PathEstimate& estimate = paths_.estimate;
    Workspace work;
    FactoredCovariance factors{paths_.span, {}, VectorXd(paths_.config.num_subbands)};
    for (int subband = 0; subband < factors.floor.size(); ++subband) {
        factors.core.push_back(core(subband, work));
        factors.floor[subband] =
            shares_[subband].diffuse + estimate.unexplained_power / estimate.power + 1e-12;
    }
    return factors;
}

} // namespace gr::fddmimo
