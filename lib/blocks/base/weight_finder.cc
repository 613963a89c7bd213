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

WeightFinder::WeightFinder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                           Solver solver)
    : config(initial), num_devices_(cell.num_devices), tracking_(tracking),
      solver_(std::move(solver))
{
    set_per_device(&PrecoderConfig::snr_db, "snr_db", initial.snr_db);
    set_per_device(&PrecoderConfig::rate_weights, "rate_weights", initial.rate_weights);
}

void WeightFinder::set_per_device(VectorXd PrecoderConfig::* field, const char* name,
                                  const VectorXd& values)
{
    per_device(name, values, num_devices_);
    config.set(field, values);
}

void WeightFinder::solve(const Downlink& downlink, const PrecoderConfig& guided,
                         std::optional<Forecast>* forecast)
{
    const VectorXd snr_db = per_device("snr_db", guided.snr_db, downlink.channel[0].rows());
    if (solver_) {
        Downlink dense = downlink;
        make_dense(dense);
        last_ = predict_rates(dense, solver_(dense, snr_db), guided);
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
    const PrecoderConfig current = config.get();
    const Eigen::VectorXi sounded = downlink.served.size() > 0
                                        ? downlink.served
                                        : Eigen::VectorXi::Ones(downlink.channel[0].rows());
    const Eigen::VectorXi served = downlink.served = served_of(sounded, guidance.busy);
    std::optional<Forecast> at_hand;
    solve(downlink, guided_by(guidance, current), served == sounded ? &at_hand : nullptr);

    downlink.served = sounded;
    Forecast forecast = at_hand ? std::move(*at_hand) : forecast_for(downlink, last_.weights);
    forecast.served = served;
    forecast.snr_db = current.snr_db;
    forecast.eta = eta;
    forecast.max_antenna_power = current.max_antenna_power;
    forecast.fairness = current.fairness;
    forecast.may_take_turns = !solver_ && current.method == "robust";
    forecast.is_tracked =
        tracking_ && method_named(current.method).solver == fddmimo::Solver::robust;
    return with(with(with_fields(message_for(slot), last_), "rate_weights", current.rate_weights),
                "forecast", forecast);
}

} // namespace gr::fddmimo
