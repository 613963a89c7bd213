// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stages.h"

#include "records/link_fields.h"

namespace gr::fddmimo {

PathEstimator::PathEstimator(const Cell& cell, const EstimatorConfig& initial, bool tracking)
    : Stage("path_estimator", cell, "soundings", "paths"), config(initial), tracking_(tracking)
{
    initial.validate();
}

pmt::pmt_t PathEstimator::process(const pmt::pmt_t& message)
{
    if (!tracking_)
        last_.clear();
    last_ = estimate_devices(*shared_entry<std::vector<Sounding>>(message, "soundings"),
                             config.get(), last_);
    return with(message_for(slot_of(message)), "paths", last_);
}

pmt::pmt_t ErrorCovariance::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const auto config = entry<DownlinkConfig>(message, "config");
    return with(message, "covariance", error_covariance(devices, config));
}

RsmaPrecoder::RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                           WeightFinder::Solver solver)
    : Stage(solver ? "python_precoder" : "rsma_precoder", cell, "channel", "weights"),
      finder(cell, initial, tracking, std::move(solver))
{
}

pmt::pmt_t RsmaPrecoder::process(const pmt::pmt_t& message)
{
    auto downlink = fields_of<Downlink>(message);
    downlink.validate();
    return finder.answer(slot_of(message), std::move(downlink),
                         optional_entry<Guidance>(message, "guidance"),
                         optional_entry<DownlinkConfig>(message, "config").eta);
}

} // namespace gr::fddmimo
