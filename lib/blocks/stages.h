// SPDX-License-Identifier: GPL-3.0-or-later
// The message blocks from soundings to weights: one kernel each.
#pragma once

#include "blocks/stage.h"

#include <functional>
#include <set>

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

class DownlinkReconstructor : public Stage {
public:
    DownlinkReconstructor(const Cell& cell, double eta, const std::string& model,
                          double doppler_hz);

    Shared<DownlinkConfig> config;
    /// Every warning given so far.
    Shared<std::set<std::string>> warnings{{}};

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
    void warn(const std::vector<std::string>& current);

    int soundings_with_warnings_ = 0;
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

    const bool tracking_;
    const Solver solver_;
    Precoding last_;
};

} // namespace gr::fddmimo
