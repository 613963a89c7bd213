// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/weight_finder.h"

#include "channel/belief.h"
#include "precoding/methods.h"
#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

/// Tracking refines a solution, but does not find the other one that suits another SNR.
constexpr double tracked_snr_change_db = 3;
/// What acknowledgements leave unknown of the rates is mostly each sounding's noise.
constexpr double guided_hedging = 0.2;

/// Those that are sounded and busy. If there is none, the weights stay ready for all.
Eigen::VectorXi served_of(const Eigen::VectorXi& sounded, const Eigen::VectorXi& busy)
{
    if (busy.size() != sounded.size())
        return sounded;
    const Eigen::VectorXi both = (sounded.array() != 0 && busy.array() != 0).cast<int>();
    return both.any() ? both : sounded;
}

PrecoderConfig guided_by(const Guidance& guidance, PrecoderConfig config)
{
    if (guidance.busy.any())
        config.hedging = guided_hedging;
    if (guidance.snr_db.size() > 0)
        config.snr_db = guidance.snr_db;
    if (const Index count = guidance.rate_corrections.size(); count > 0)
        config.rate_weights = per_device("rate_weights", config.rate_weights, count)
                                  .cwiseProduct(guidance.rate_corrections)
                                  .cwiseMax(1e-6)
                                  .cwiseMin(1e6);
    return config;
}

} // namespace

WeightFinder::WeightFinder(const Cell& cell, const PrecoderConfig& initial, bool tracking)
    : num_devices_(cell.num_devices), tracking_(tracking), config_(initial)
{
    set_snr_db(initial.snr_db);
    set_rate_weights(initial.rate_weights);
}

void WeightFinder::set_solver(solver function)
{
    solver_.set(std::move(function));
}

void WeightFinder::set_method(const std::string& method)
{
    config_.set(&PrecoderConfig::method, method);
}

void WeightFinder::set_fairness(const std::string& fairness)
{
    config_.set(&PrecoderConfig::fairness, fairness);
}

void WeightFinder::set_max_antenna_power(std::optional<double> max_antenna_power)
{
    config_.set(&PrecoderConfig::max_antenna_power, max_antenna_power);
}

void WeightFinder::set_max_iterations(std::optional<int> max_iterations)
{
    config_.set(&PrecoderConfig::max_iterations, max_iterations);
}

void WeightFinder::set_time_limit_s(std::optional<double> time_limit_s)
{
    config_.set(&PrecoderConfig::time_limit_s, time_limit_s);
}

void WeightFinder::set_snr_db(const VectorXd& snr_db)
{
    per_device("snr_db", snr_db, num_devices_);
    config_.set(&PrecoderConfig::snr_db, snr_db);
}

void WeightFinder::set_rate_weights(const VectorXd& rate_weights)
{
    per_device("rate_weights", rate_weights, num_devices_);
    config_.set(&PrecoderConfig::rate_weights, rate_weights);
}

void WeightFinder::solve(const Downlink& downlink, const PrecoderConfig& guided,
                         const solver& function, std::optional<Forecast>* forecast)
{
    const VectorXd snr_db = per_device("snr_db", guided.snr_db, downlink.channel[0].rows());
    if (function) {
        Downlink dense = downlink;
        make_dense(dense);
        last_ = predict_rates(dense, function(dense, snr_db), guided);
        cold_snr_db_.resize(0); // these weights are none to track from
        return;
    }
    const bool can_track = tracking_ && snr_db.size() == cold_snr_db_.size() &&
                           (snr_db - cold_snr_db_).cwiseAbs().maxCoeff() < tracked_snr_change_db;
    if (!can_track)
        cold_snr_db_ = snr_db;
    last_ = precode_with_forecast(downlink, guided, can_track ? &last_ : nullptr, forecast);
}

pmt::pmt_t WeightFinder::answer(std::optional<std::int64_t> slot, Downlink downlink,
                                const Guidance& guidance, double eta)
{
    const PrecoderConfig current = config_.get();
    const solver function = solver_.get();
    const Eigen::VectorXi sounded = downlink.served.size() > 0
                                        ? downlink.served
                                        : Eigen::VectorXi::Ones(downlink.channel[0].rows());
    const Eigen::VectorXi served = downlink.served = served_of(sounded, guidance.busy);
    std::optional<Forecast> at_hand;
    solve(downlink, guided_by(guidance, current), function, served == sounded ? &at_hand : nullptr);

    downlink.served = sounded;
    Forecast forecast = at_hand ? std::move(*at_hand) : forecast_for(downlink, last_.weights);
    forecast.served = served;
    forecast.snr_db = current.snr_db;
    forecast.eta = eta;
    forecast.max_antenna_power = current.max_antenna_power;
    forecast.fairness = current.fairness;
    forecast.may_take_turns = !function && current.method == "robust";
    forecast.is_tracked =
        tracking_ && !function && method_named(current.method).solver == Solver::robust;
    return with(with(with_fields(message_for(slot), last_), "rate_weights", current.rate_weights),
                "forecast", forecast);
}

} // namespace gr::fddmimo
