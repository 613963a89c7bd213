// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "link/guidance.h"
#include "precoding/forecast.h"

#include <gnuradio/fddmimo/rsma_precoder.h>

namespace gr::fddmimo {

/// What a precoder block does with each downlink, and what it keeps from one to the next.
class WeightFinder : public rsma_precoder {
public:
    void set_solver(solver function) override;
    void set_method(const std::string& method) override;
    void set_fairness(const std::string& fairness) override;
    void set_snr_db(const VectorXd& snr_db) override;
    void set_rate_weights(const VectorXd& rate_weights) override;
    void set_max_antenna_power(std::optional<double> max_antenna_power) override;
    void set_max_iterations(std::optional<int> max_iterations) override;
    void set_time_limit_s(std::optional<double> time_limit_s) override;

protected:
    WeightFinder(const Cell& cell, const PrecoderConfig& initial, bool tracking);

    /// The `weights` message.
    /// @param eta that the downlink was modelled with
    pmt::pmt_t answer(std::optional<std::int64_t> slot, Downlink downlink, const Guidance& guidance,
                      double eta);

private:
    void solve(const Downlink& downlink, const PrecoderConfig& guided, const solver& function,
               std::optional<Forecast>* forecast);

    const int num_devices_;
    const bool tracking_;
    Shared<PrecoderConfig> config_;
    Shared<solver> solver_{nullptr};
    VectorXd cold_snr_db_; ///< for which the weights were last found afresh
    Precoding last_;
};

} // namespace gr::fddmimo
