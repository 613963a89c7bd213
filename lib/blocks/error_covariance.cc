// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/error_covariance.h"

namespace gr::fddmimo {

pmt::pmt_t ErrorCovariance::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const auto config = entry<DownlinkConfig>(message, "config");
    return with(message, "covariance", error_covariance(devices, config));
}

} // namespace gr::fddmimo
