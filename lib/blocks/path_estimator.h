// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/stage.h"

namespace gr::fddmimo {

class PathEstimator : public Stage {
public:
    PathEstimator(const Cell& cell, const EstimatorConfig& initial, bool tracking);

    Shared<EstimatorConfig> config;

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;

    const bool tracking_;
    std::vector<PathEstimate> last_;
};

} // namespace gr::fddmimo
