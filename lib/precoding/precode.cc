// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/require.h"
#include "precoding/forecast.h"
#include "precoding/gpi.h"
#include "precoding/linear.h"
#include "precoding/methods.h"
#include "precoding/robust.h"
#include "precoding/scatter.h"
#include "precoding/served.h"

#include <gnuradio/fddmimo/limits.h>

#include <numeric>

namespace gr::fddmimo {
namespace {

using Weights = std::vector<MatrixXcd>;
using Devices = std::vector<int>;

bool has_shape(const Weights& weights, std::size_t subbands, Index antennas, Index devices)
{
    return weights.size() == subbands &&
           std::all_of(weights.begin(), weights.end(), [&](const MatrixXcd& subband) {
               return subband.rows() == antennas && subband.cols() == devices + 1 &&
                      subband.squaredNorm() < 1e100;
           });
}

void require_shape(const Weights& weights, std::size_t subbands, Index antennas, Index devices)
{
    require(has_shape(weights, subbands, antennas, devices),
            "weights must be finite, with shape [subband, antenna, stream] = [", subbands, ", ",
            antennas, ", ", devices + 1, "]");
}

Rates in_bits(const PerStream& nats, const VectorXd& rate_weights, const Devices& served,
              Index num_devices)
{
    const VectorXd own = nats.own.cwiseMax(0) / ln2;
    Rates rates;
    rates.common_rate = std::max(0.0, nats.common.minCoeff() / ln2);
    rates.private_rate = rates.common_share = VectorXd::Zero(num_devices);
    rates.private_rate(served) = own;
    rates.common_share(served) = share_common_rate(own, rates.common_rate, rate_weights);
    rates.rate = rates.private_rate + rates.common_share;
    rates.min_rate = rates.rate(served).minCoeff();
    return rates;
}

/// @param gain of the power that is sent, over that of the beams at which the model is aimed
Rates predict(RateModel& model, const Method& method, double gain, const Devices& served,
              Index num_devices)
{
    const PerStream rates =
        method.solver == Solver::robust ? expected_rates(model, gain) : model.rates_as_sent(gain);
    return in_bits(rates, model.problem().rate_weights, served, num_devices);
}

Rates predict(const Problem& problem, const PrecoderConfig& config, const MatrixXcd& beams,
              const Devices& served, Index num_devices)
{
    const Method& method = method_named(config.method);
    RateModel model(problem, method.own_error);
    model.aim(beams);
    return predict(model, method, 1, served, num_devices);
}

/// With nobody to aim at, one antenna sends the common stream in all directions.
Precoding broadcast(const Downlink& downlink, const PrecoderConfig& config)
{
    const Index devices = downlink.channel[0].rows();
    Precoding result;
    result.private_rate = result.common_share = result.rate = VectorXd::Zero(devices);
    MatrixXcd weights = MatrixXcd::Zero(downlink.channel[0].cols(), devices + 1);
    weights(0, 0) = std::sqrt(config.max_antenna_power.value_or(1));
    result.weights.assign(downlink.channel.size(), weights);
    return result;
}

std::optional<WarmStart> warm_start(const Precoding* previous, const Problem& problem,
                                    const Devices& served, Index num_devices)
{
    if (!previous || previous->rate.size() != num_devices ||
        !has_shape(previous->weights, problem.subbands.size(), problem.num_antennas(), num_devices))
        return std::nullopt;
    const double level =
        previous->rate(served).cwiseQuotient(problem.rate_weights).minCoeff() * ln2;
    if (!(level > 0))
        return std::nullopt;
    return WarmStart{gather(previous->weights, served), level};
}

} // namespace

void PrecoderConfig::validate() const
{
    const bool has_objective = method_named(method).has_objective();
    require(fairness_named(fairness) == Fairness::max_min || has_objective, "the method '", method,
            "' has no proportional fairness");
    require(snr_db.size() > 0, "snr_db needs a value");
    for (const double value : snr_db)
        require_between("snr_db", value, -300, 300);
    for (const double value : rate_weights)
        require_between("rate_weights", value, 1e-6, 1e6);
    require_between("hedging", hedging, 0, 1);
    if (max_antenna_power)
        require_between("max_antenna_power", *max_antenna_power, 1e-6, 1);
    if (max_iterations)
        require_between("max_iterations", *max_iterations, 0, 1e9);
    if (time_limit_s)
        require_between("time_limit_s", *time_limit_s, 0, 1e6);
}

std::string PrecoderConfig::downlink_model() const
{
    return method_named(method).downlink_model;
}

Precoding precode(const Downlink& downlink, const PrecoderConfig& config, const Precoding* previous)
{
    return precode_with_forecast(downlink, config, previous, nullptr);
}

Precoding precode_with_forecast(const Downlink& downlink, const PrecoderConfig& config,
                                const Precoding* previous, std::optional<Forecast>* forecast)
{
    Budget budget(config);
    config.validate();
    downlink.validate();
    const Index num_devices = downlink.channel[0].rows();
    const VectorXd snr = per_device("snr_db", config.snr_db, num_devices).unaryExpr(&from_db);
    const Devices served = served_devices(downlink);
    if (served.empty())
        return broadcast(downlink, config);

    const Method& method = method_named(config.method);
    const Problem problem(downlink, config, served, method.covariance());
    RateModel model(problem, method.own_error);
    MatrixXcd beams = [&] {
        switch (method.solver) {
        case Solver::robust:
            return robust_beams(model, config.hedging,
                                warm_start(previous, problem, served, num_devices), budget);
        case Solver::gpi:
            return gpi_beams(problem, GpiVariant::converging, budget);
        case Solver::gpi_printed:
            return gpi_beams(problem, GpiVariant::printed, budget);
        case Solver::gpi_private:
            return gpi_beams(problem, GpiVariant::private_only, budget);
        case Solver::zero_forcing:
            return zero_forcing_beams(problem, snr(served));
        case Solver::maximum_ratio:
            return maximum_ratio_beams(problem, snr(served));
        case Solver::turns:
            return beams_in_turn(problem, strongest_beams(problem));
        }
        throw std::logic_error("the method has no solver");
    }();
    if (method.solver != Solver::robust)
        model.aim(beams);
    const double gain = problem.scale_to_limit(beams);
    if (forecast && method.uses_covariance)
        *forecast = forecast_from(model, gain, served, num_devices);
    return {predict(model, method, gain, served, num_devices), scatter(beams, served, num_devices),
            budget.used()};
}

Precoding predict_rates(const Downlink& downlink, Weights weights, const PrecoderConfig& config)
{
    config.validate();
    downlink.validate();
    const Index num_devices = downlink.channel[0].rows();
    require_shape(weights, downlink.channel.size(), downlink.channel[0].cols(), num_devices);
    const Devices served = served_devices(downlink);
    if (served.empty())
        return broadcast(downlink, config);
    const Problem problem(downlink, config, served, method_named(config.method).covariance());
    MatrixXcd beams = gather(weights, served), fullest = beams;
    problem.scale_to_limit(fullest);
    if (fullest.squaredNorm() < beams.squaredNorm())
        beams = fullest;
    return {predict(problem, config, beams, served, num_devices),
            scatter(beams, served, num_devices)};
}

Rates achieved_rates(const std::vector<MatrixXcd>& channel, const Weights& weights,
                     const PrecoderConfig& config)
{
    config.validate();
    require_between("the number of frequencies", channel.size(), 1, limits::subcarriers);
    require(!weights.empty() && channel.size() >= weights.size(), "the channel has ",
            channel.size(), " frequencies, for ", weights.size(), " subbands of weights");
    const Index num_devices = channel[0].rows();
    require_shape(weights, weights.size(), channel[0].cols(), num_devices);
    Weights per_frequency;
    for (std::size_t f = 0; f < channel.size(); ++f) {
        Downlink{{channel[f]}, {}, {}}.validate();
        require(channel[f].size() == channel[0].size() && channel[f].rows() == num_devices,
                "the channel's frequencies differ in shape");
        per_frequency.push_back(weights[(2 * f + 1) * weights.size() / (2 * channel.size())]);
    }
    Devices all(num_devices);
    std::iota(all.begin(), all.end(), 0);
    return predict(Problem({channel, {}, {}}, config, all, Problem::Covariance::none), config,
                   gather(per_frequency, all), all, num_devices);
}

} // namespace gr::fddmimo
