// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/path_estimator.h"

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

} // namespace gr::fddmimo
