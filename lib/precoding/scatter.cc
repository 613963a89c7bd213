// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/scatter.h"

#include "precoding/search.h"

namespace gr::fddmimo {
namespace {

// These three are empirical.
/// In nats: the scatter for an error that is the whole channel, and its cap. More would hedge more,
/// and predict lower rates.
constexpr double scatter_per_error = 1.1, most_scatter = 0.6;
/// The least of n common rates lies scatter · log(n), over this, below their mean.
constexpr double common_loss_divisor = 3;

constexpr double least_scatter = 1e-6; // below which the channel is as good as known

/// The mean part of a device's channel power that lies in the error.
double error_fraction(const Problem& problem)
{
    const Index antennas = problem.num_antennas();
    double sum = 0;
    for (Index k = 0; problem.has_covariance() && k < problem.num_devices(); ++k) {
        double error = 0, known = 1e-300;
        for (const Problem::Subband& subband : problem.subbands) {
            error += subband.cores[k].trace().real() + antennas * subband.floors[k];
            known += subband.channels.col(k).squaredNorm();
        }
        sum += error / (error + known);
    }
    return sum / problem.num_devices();
}

} // namespace

double rate_scatter(const Problem& problem)
{
    // Neighbouring subbands fade together, so they count only as their square root.
    return std::min(most_scatter, scatter_per_error * std::sqrt(error_fraction(problem) /
                                                                std::sqrt(problem.num_subbands())));
}

PerStream expected_rates(RateModel& model, double gain)
{
    const PerStream& rates = model.rates_as_sent(gain);
    const VectorXd& weights = model.problem().rate_weights;
    const double level = exact_level(rates, weights);
    // The scatter shrinks by (1 - exp(-level))², which is (SINR / (1 + SINR))². A low rate moves
    // less with its signal's power, and noise, unlike interference, does not fade.
    const double scatter = rate_scatter(model.problem()) * square(-std::expm1(-level));
    if (!(scatter > least_scatter))
        return rates;
    // The common stream is as slow as its unluckiest device.
    const PerStream unlucky{rates.own, rates.common.array() - scatter * std::log(weights.size()) /
                                                                  common_loss_divisor};
    PerStream slopes;
    const double kept =
        std::clamp(smooth_level(unlucky, weights, scatter, slopes) / level, 0.0, 1.0);
    return {kept * rates.own, kept * rates.common};
}

} // namespace gr::fddmimo
