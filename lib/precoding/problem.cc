// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/problem.h"

#include "math/products.h"
#include "math/require.h"
#include "precoding/served.h"

namespace gr::fddmimo {
namespace {

// Rounding errors would swamp the noise above this range, and the rates below it.
constexpr double max_snr = 1e12, min_snr = 1e-9;
/// Of a device's noise and floor. Directions that leak less than this together join the floor.
constexpr double negligible_leakage = 0.05;
constexpr double negligible_signal = 1e-3; // of its power, which is what counts at a low SNR
/// Of the antennas. If devices have more directions, dense matrices are as fast.
constexpr double largest_factored_share = 0.7;
constexpr double span_tolerance = 1e-9; // of a channel's power, which rounding may leave outside
constexpr double power_margin = 2e-14;  // so that rounding cannot take the beams over a limit

/// How many of the basis' first directions to keep. Nothing if the channel is not in their span.
std::optional<Index> directions_that_matter(const Downlink& downlink, int device, double snr)
{
    const FactoredCovariance& factors = downlink.factors[device];
    Index rank = 1;
    for (std::size_t s = 0; s < factors.core.size(); ++s) {
        const VectorXcd channel = downlink.channel[s].row(device).transpose();
        const VectorXd known = adjoint_product(factors.basis, channel).col(0).cwiseAbs2();
        if (known.sum() < (1 - span_tolerance) * channel.squaredNorm())
            return std::nullopt;
        const VectorXd powers = factors.core[s].diagonal().real() + known;
        const double allowed =
            std::min(negligible_leakage * (1 / snr + factors.floor[s]) * channel.size(),
                     negligible_signal * powers.sum());
        Index kept = powers.size();
        double dropped = 0;
        while (kept > rank && dropped + powers[kept - 1] < allowed) {
            dropped += powers[kept - 1];
            --kept;
        }
        rank = kept;
    }
    return rank;
}

} // namespace

Fairness fairness_named(const std::string& name)
{
    require(name == "max-min" || name == "proportional",
            "fairness must be 'max-min' or 'proportional', not '", name, "'");
    return name == "max-min" ? Fairness::max_min : Fairness::proportional;
}

VectorXd per_device(const char* name, const VectorXd& values, Index num_devices)
{
    require(values.size() <= 1 || values.size() == num_devices, name, " has ", values.size(),
            " values, but there are ", num_devices, " devices");
    return values.size() > 1 ? values
                             : VectorXd::Constant(num_devices, values.size() ? values[0] : 1.0);
}

Problem::Problem(const Downlink& downlink, const PrecoderConfig& config,
                 const std::vector<int>& served, Covariance covariance)
    : subbands(downlink.channel.size()), fairness(fairness_named(config.fairness)),
      max_antenna_power(config.max_antenna_power)
{
    const Index all = downlink.channel[0].rows(), antennas = downlink.channel[0].cols();
    const Index devices = static_cast<Index>(served.size());
    rate_weights = per_device("rate_weights", config.rate_weights, all)(served);
    rate_weights /= rate_weights.mean();

    snr = per_device("snr_db", config.snr_db, all)(served).unaryExpr(&from_db);
    for (Index k = 0; k < devices; ++k) {
        double power = 1e-250;
        for (Index s = 0; s < num_subbands(); ++s)
            power = std::max(
                power,
                downlink.channel[s].row(served[k]).squaredNorm() +
                    (covariance == Covariance::none ? 0 : error_power(downlink, s, served[k])));
        snr[k] = std::clamp(snr[k], min_snr / power, max_snr / power);
    }
    const VectorXd amplitudes = snr.cwiseSqrt();
    for (Index s = 0; s < num_subbands(); ++s) {
        subbands[s].channels.resize(antennas, devices);
        for (Index k = 0; k < devices; ++k)
            subbands[s].channels.col(k) =
                amplitudes[k] * downlink.channel[s].row(served[k]).adjoint();
        subbands[s].floors.setZero(devices);
    }

    for (Index k = 0; k <= devices; ++k)
        first_directions_.push_back(k * antennas);
    const bool may_factor = covariance == Covariance::factored_if_faster &&
                            downlink.covariance.empty() && !downlink.factors.empty();
    if (may_factor)
        take_factors_if_faster(downlink, served);
    if (covariance != Covariance::none && !is_factored())
        take_dense(downlink, served);
}

void Problem::take_dense(const Downlink& downlink, const std::vector<int>& served)
{
    for (Index s = 0; s < num_subbands(); ++s) {
        std::vector<MatrixXcd>& cores = subbands[s].cores;
        cores.reserve(served.size());
        for (Index k = 0; k < num_devices(); ++k)
            if (!downlink.covariance.empty())
                cores.push_back(snr[k] * downlink.covariance[s][served[k]].conjugate());
            else if (!downlink.factors.empty())
                cores.push_back(snr[k] * downlink.factors[served[k]].dense(s).conjugate());
    }
}

void Problem::take_factors_if_faster(const Downlink& downlink, const std::vector<int>& served)
{
    std::vector<Index> firsts{0};
    for (Index k = 0; k < num_devices(); ++k) {
        const FactoredCovariance& factors = downlink.factors[served[k]];
        const std::optional<Index> rank = factors.basis.size() > 0
                                              ? directions_that_matter(downlink, served[k], snr[k])
                                              : std::nullopt;
        if (!rank)
            return;
        firsts.push_back(firsts.back() + *rank);
    }
    if (firsts.back() > largest_factored_share * num_antennas() * num_devices())
        return;

    first_directions_ = firsts;
    bases.resize(num_antennas(), firsts.back());
    for (Index k = 0; k < num_devices(); ++k) {
        const FactoredCovariance& factors = downlink.factors[served[k]];
        bases.middleCols(firsts[k], rank(k)) = factors.basis.leftCols(rank(k)).conjugate();
        for (Index s = 0; s < num_subbands(); ++s) {
            const MatrixXcd& core = factors.core[s];
            const double dropped = core.diagonal().tail(core.rows() - rank(k)).real().sum();
            subbands[s].cores.push_back(snr[k] * core.topLeftCorner(rank(k), rank(k)).conjugate());
            subbands[s].floors[k] =
                snr[k] * (factors.floor[s] + std::max(dropped, 0.0) / num_antennas());
        }
    }
}

Problem Problem::only(Index subband) const
{
    Problem part;
    part.subbands = {subbands[subband]};
    part.bases = bases;
    part.snr = snr;
    part.rate_weights = rate_weights;
    part.fairness = fairness;
    part.max_antenna_power = max_antenna_power;
    part.first_directions_ = first_directions_;
    return part;
}

const MatrixXcd& Problem::moment(Index subband, Index device) const
{
    moments_.resize(num_subbands() * num_devices());
    MatrixXcd& moment = moments_[subband * num_devices() + device];
    if (moment.size() > 0)
        return moment;
    if (has_covariance())
        moment = subbands[subband].cores[device];
    else
        moment.setZero(rank(device), rank(device));
    const auto channel = subbands[subband].channels.col(device);
    if (is_factored()) {
        const MatrixXcd coordinates = adjoint_product(basis(device), channel);
        add_product(coordinates, adjoint(coordinates), moment);
    } else {
        add_product(channel, adjoint(channel), moment);
    }
    return moment;
}

VectorXcd Problem::times_moment(Index subband, Index device,
                                const Eigen::Ref<const VectorXcd>& beam) const
{
    VectorXcd result(num_antennas());
    if (is_factored()) {
        const MatrixXcd coordinates = adjoint_product(basis(device), beam);
        result = subbands[subband].floors[device] * beam;
        add_product(basis(device), plain(product(moment(subband, device), plain(coordinates))),
                    result);
    } else {
        set_product(moment(subband, device), plain(beam), result);
    }
    return result;
}

double Problem::objective(const PerStream& rates, double softness, PerStream& slopes) const
{
    const auto smooth = fairness == Fairness::max_min ? smooth_level : smooth_geometric_mean;
    return smooth(rates, rate_weights, softness, slopes);
}

double Problem::scale_to_limit(MatrixXcd& beams) const
{
    double load = real_dot(beams, beams);
    if (max_antenna_power)
        load = std::max(load, beams.rowwise().squaredNorm().maxCoeff() / *max_antenna_power);
    const double gain = load > 0 ? (1 - power_margin) * num_subbands() / load : 1;
    beams *= std::sqrt(gain);
    return gain;
}

} // namespace gr::fddmimo
