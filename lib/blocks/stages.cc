// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stages.h"

#include "precoding/problem.h"

namespace gr::fddmimo {
namespace {

DownlinkConfig downlink_of(const Cell& cell, double eta, const std::string& model,
                           double doppler_hz)
{
    // From the end of the sounding's slot to the middle of those in which its weights are used.
    const double age_slots = cell.lead_slots - 1 + cell.srs_period_slots / 2.0;
    DownlinkConfig config{cell.downlink_hz,
                          cell.bandwidth_hz(),
                          cell.num_subbands,
                          eta,
                          model,
                          doppler_hz,
                          age_slots * cell.slot_duration_s()};
    config.validate();
    return config;
}

} // namespace

PathEstimator::PathEstimator(const Cell& cell, const EstimatorConfig& initial, bool tracking)
    : Stage("path_estimator", cell, "soundings", "paths"), config(initial), tracking_(tracking)
{
    initial.validate();
}

pmt::pmt_t PathEstimator::process(const pmt::pmt_t& message)
{
    if (!tracking_)
        last_.clear();
    last_ =
        estimate_devices(entry<std::vector<Sounding>>(message, "soundings"), config.get(), last_);
    return with(message_for(slot_of(message)), "paths", last_);
}

DownlinkReconstructor::DownlinkReconstructor(const Cell& cell, double eta, const std::string& model,
                                             double doppler_hz)
    : Stage("downlink_reconstructor", cell, "paths", "channel"),
      config(downlink_of(cell, eta, model, doppler_hz))
{
}

void DownlinkReconstructor::warn(const std::vector<std::string>& current)
{
    // One odd sounding is no reason to alarm anyone.
    soundings_with_warnings_ = current.empty() ? 0 : std::min(soundings_with_warnings_ + 1, 3);
    if (soundings_with_warnings_ < 3)
        return;
    std::set<std::string> given = warnings.get();
    for (const std::string& warning : current)
        if (given.insert(warning).second)
            d_logger->warn("{}", warning);
    warnings.set(given);
}

pmt::pmt_t DownlinkReconstructor::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const DownlinkConfig current = config.get();
    const Downlink downlink = reconstruct_downlink(devices, current);
    warn(downlink_warnings(devices, current));
    return with(with(with(message, "config", current), "channel", downlink.channel), "served",
                downlink.served);
}

pmt::pmt_t ErrorCovariance::process(const pmt::pmt_t& message)
{
    return with(message, "covariance",
                error_covariance(entry<std::vector<PathEstimate>>(message, "paths"),
                                 entry<DownlinkConfig>(message, "config")));
}

RsmaPrecoder::RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                           Solver solver)
    : Stage(solver ? "python_precoder" : "rsma_precoder", cell, "channel", "weights"),
      config(initial), tracking_(tracking), solver_(std::move(solver))
{
    set_per_device(&PrecoderConfig::snr_db, "snr_db", initial.snr_db);
    set_per_device(&PrecoderConfig::rate_weights, "rate_weights", initial.rate_weights);
}

void RsmaPrecoder::set_per_device(VectorXd PrecoderConfig::* field, const char* name,
                                  const VectorXd& values)
{
    per_device(name, values, cell_.num_devices);
    config.set(field, values);
}

pmt::pmt_t RsmaPrecoder::process(const pmt::pmt_t& message)
{
    const auto downlink = fields_of<Downlink>(message);
    const PrecoderConfig current = config.get();
    if (solver_) {
        downlink.validate();
        const VectorXd snr_db = per_device("snr_db", current.snr_db, downlink.channel[0].rows());
        last_ = predict_rates(downlink, solver_(downlink, snr_db), current);
    } else {
        last_ = precode(downlink, current, tracking_ ? &last_ : nullptr);
    }
    return with(with_fields(message_for(slot_of(message)), last_), "rate_weights",
                current.rate_weights);
}

} // namespace gr::fddmimo
