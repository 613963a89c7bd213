// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stage.h"

#include <gnuradio/fddmimo/error_covariance.h>

namespace gr::fddmimo {
namespace {

class ErrorCovariance : public error_covariance, public Stage {
public:
    explicit ErrorCovariance(const Cell& cell)
        : gr::block("error_covariance", streams(0), streams(0)), Stage(cell, "channel", "channel")
    {
    }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override
    {
        const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
        const auto config = entry<DownlinkConfig>(message, "config");
        return with(message, "covariance", fddmimo::error_covariance(devices, config));
    }
};

} // namespace

error_covariance::sptr error_covariance::make(const Cell& cell)
{
    return gnuradio::make_block_sptr<ErrorCovariance>(cell);
}

} // namespace gr::fddmimo
