// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/fairness.h"

namespace gr::fddmimo {
namespace {

// Newton's method for the smooth level. The tolerance is in units of the softness.
constexpr int max_newton_steps = 50;
constexpr double level_tolerance = 1e-4;
constexpr double least_rate = 1e-3; // of the softness: keeps a starved device's logarithm finite

struct Rounded {
    double value, slope;
};

/// max(x, 0), rounded: log(1 + e^x).
Rounded soft_plus(double x)
{
    const double small = std::exp(-std::abs(x));
    return {std::max(x, 0.0) + std::log(1 + small), (x > 0 ? 1 : small) / (1 + small)};
}

} // namespace

double water_level(const VectorXd& private_rates, double common_rate, const VectorXd& weights)
{
    // Lowering the level only ever drops devices from the filled set, so this ends.
    double level = (private_rates.sum() + common_rate) / weights.sum();
    for (Index pass = 1; pass < private_rates.size(); ++pass) {
        double rate = common_rate, weight = 0;
        for (Index k = 0; k < private_rates.size(); ++k)
            if (private_rates[k] <= level * weights[k]) {
                rate += private_rates[k];
                weight += weights[k];
            }
        if (weight == 0 || rate / weight >= level)
            break;
        level = rate / weight;
    }
    return level;
}

VectorXd share_common_rate(const VectorXd& private_rates, double common_rate,
                           const VectorXd& weights)
{
    common_rate = std::max(common_rate, 0.0);
    const double level = water_level(private_rates, common_rate, weights);
    const VectorXd shares = (level * weights - private_rates).cwiseMax(0);
    return shares.sum() > common_rate ? VectorXd(shares * (common_rate / shares.sum())) : shares;
}

VectorXd soft_min_slopes(const VectorXd& values, double softness)
{
    const VectorXd terms = ((values.minCoeff() - values.array()) / softness).exp();
    return terms / terms.sum();
}

double smooth_level(const PerStream& rates, const VectorXd& weights, double softness,
                    PerStream& slopes)
{
    Index weakest = 0;
    const double least_common = rates.common.minCoeff(&weakest);
    slopes.common = soft_min_slopes(rates.common, softness);
    // The mean in the LogSumExp keeps equal rates, zero among them, where they are.
    const Rounded common =
        soft_plus(least_common / softness + std::log(slopes.common[weakest] * weights.size()));

    // Σ soft_plus is convex in the level and starts above its target, so Newton's steps descend.
    double level = water_level(rates.own, common.value * softness, weights) / softness, width = 1;
    slopes.own.resize(weights.size());
    for (int pass = 0; pass < max_newton_steps; ++pass) {
        double excess = -common.value;
        for (Index k = 0; k < weights.size(); ++k) {
            const Rounded share = soft_plus(level * weights[k] - rates.own[k] / softness);
            excess += share.value;
            slopes.own[k] = share.slope;
        }
        width = slopes.own.dot(weights);
        level -= excess / width;
        if (excess < level_tolerance * width)
            break;
    }
    slopes.own /= width;
    slopes.common *= common.slope / width;
    return level * softness;
}

double smooth_geometric_mean(const PerStream& rates, const VectorXd& weights, double softness,
                             PerStream& slopes)
{
    const double level = smooth_level(rates, weights, softness, slopes);
    VectorXd by_own(weights.size());
    double log_mean = 0, by_level = 0;
    for (Index k = 0; k < weights.size(); ++k) {
        const Rounded share = soft_plus((level * weights[k] - rates.own[k]) / softness);
        const double rate = std::max(rates.own[k] + softness * share.value, least_rate * softness);
        const double part = weights[k] / weights.sum();
        log_mean += part * std::log(rate / weights[k]);
        by_own[k] = part / rate * (1 - share.slope);
        by_level += part / rate * share.slope * weights[k];
    }
    const double mean = std::exp(log_mean);
    slopes.own = mean * (by_own + by_level * slopes.own);
    slopes.common *= mean * by_level;
    return mean;
}

} // namespace gr::fddmimo
