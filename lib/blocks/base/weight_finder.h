// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "link/guidance.h"
#include "precoding/forecast.h"

#include <functional>

namespace gr::fddmimo {

/// What a precoder block does with each downlink, and what it keeps from one to the next.
class WeightFinder {
public:
    /// A solver to use in place of the method's own: [subband](antenna, stream).
    using Solver = std::function<std::vector<MatrixXcd>(const Downlink&, const VectorXd& snr_db)>;

    WeightFinder(const Cell& cell, const PrecoderConfig& initial, bool tracking, Solver solver);

    /// Throws std::invalid_argument unless there is one value, or one for each of the cell's
    /// devices.
    void set_per_device(VectorXd PrecoderConfig::* field, const char* name, const VectorXd& values);

    /// The `weights` message.
    /// @param eta that the downlink was modelled with
    pmt::pmt_t answer(std::optional<std::int64_t> slot, Downlink downlink, const Guidance& guidance,
                      double eta);

    Shared<PrecoderConfig> config;

private:
    void solve(const Downlink& downlink, const PrecoderConfig& guided,
               std::optional<Forecast>* forecast);

    const int num_devices_;
    const bool tracking_;
    const Solver solver_;
    VectorXd cold_snr_db_; ///< for which the weights were last found afresh
    Precoding last_;
};

} // namespace gr::fddmimo
