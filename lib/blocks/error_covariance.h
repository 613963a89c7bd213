// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/stage.h"

namespace gr::fddmimo {

class ErrorCovariance : public Stage {
public:
    explicit ErrorCovariance(const Cell& cell)
        : Stage("error_covariance", cell, "channel", "channel")
    {
    }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
};

} // namespace gr::fddmimo
