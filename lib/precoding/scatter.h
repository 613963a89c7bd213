// SPDX-License-Identifier: GPL-3.0-or-later
// True rates scatter about the predicted ones, so any device may turn out the weakest.
#pragma once

#include "precoding/rate_model.h"

namespace gr::fddmimo {

/// The scale of that scatter, in nats. It grows as √(e / √subbands), where e is the part of the
/// channels' power that lies in their errors.
double rate_scatter(const Problem& problem);

/// The model's `rates_as_sent`, all lowered alike until their water level is
/// the one to expect: the mean of the least rate lies below the least of the mean rates.
PerStream expected_rates(RateModel& model, double gain = 1);

} // namespace gr::fddmimo
