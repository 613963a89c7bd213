// SPDX-License-Identifier: GPL-3.0-or-later
// The message blocks from soundings to weights that are little more than their kernels.
#pragma once

#include "blocks/stage.h"

#include <functional>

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
    /// @param dense false to add `factors` in place of `covariance`
    ErrorCovariance(const Cell& cell, bool dense)
        : Stage("error_covariance", cell, "channel", "channel"), dense_(dense)
    {
    }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;

    const bool dense_;
};

class RsmaPrecoder : public Stage {
public:
    /// A solver to use in place of the method's own: [subband](antenna, stream).
    using Solver = std::function<std::vector<MatrixXcd>(const Downlink&, const VectorXd& snr_db)>;

    RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                 Solver solver = {});

    /// Throws std::invalid_argument unless there is one value, or one for each of the cell's
    /// devices.
    void set_per_device(VectorXd PrecoderConfig::* field, const char* name, const VectorXd& values);

    Shared<PrecoderConfig> config;

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;

    void solve(const Downlink& downlink, const PrecoderConfig& guided);

    const bool tracking_;
    const Solver solver_;
    VectorXd cold_snr_db_; ///< for which the weights were last found afresh
    Precoding last_;
};

} // namespace gr::fddmimo
