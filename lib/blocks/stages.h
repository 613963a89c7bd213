// SPDX-License-Identifier: GPL-3.0-or-later
// The message blocks from soundings to weights that are little more than their kernels.
#pragma once

#include "blocks/stage.h"
#include "blocks/weight_finder.h"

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

class ErrorCovariance : public Stage {
public:
    explicit ErrorCovariance(const Cell& cell)
        : Stage("error_covariance", cell, "channel", "channel")
    {
    }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
};

class RsmaPrecoder : public Stage {
public:
    RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                 WeightFinder::Solver solver = {});

    WeightFinder finder;

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
};

} // namespace gr::fddmimo
