// SPDX-License-Identifier: GPL-3.0-or-later
// Rate-splitting (RSMA) max-min precoding. Stream 0 is common, and stream k + 1 is device k's.
#pragma once

#include <gnuradio/fddmimo/downlink.h>

namespace gr::fddmimo {

struct PrecoderConfig {
    /// "robust", "gpi", "gpi-printed", "gpi-no-ecm", "gpi-no-rs", "rzf", "mrt", "turns" or
    /// "covariance"
    std::string method = "robust";
    /// Transmit power over each device's noise: one value, or one a device.
    Eigen::VectorXd snr_db = Eigen::VectorXd::Constant(1, 30);
    /// The least rate / weight is maximised. Empty for equal weights.
    Eigen::VectorXd rate_weights;
    std::optional<double> max_antenna_power; ///< of the total of 1, averaged over subbands
    std::optional<int> max_iterations;       ///< at either limit, the best so far is returned
    std::optional<double> time_limit_s;
    /// "max-min", or "proportional" to maximise Σ rate_weight · log(rate) instead.
    std::string fairness = "max-min";
    /// From 0 to 1: how far `robust` allows for any device's turning out the weakest. That is worth
    /// less where acknowledgements have shown which one is.
    double hedging = 1;

    void validate() const;
    /// The DownlinkConfig::model that this method is meant for.
    std::string downlink_model() const;
};

/// In bit/s/Hz, averaged over the band.
struct Rates {
    Eigen::VectorXd private_rate; ///< [device]
    double common_rate = 0;       ///< the least among the served devices
    Eigen::VectorXd common_share; ///< [device]: the common rate, water-filled
    Eigen::VectorXd rate;         ///< private_rate + common_share
    double min_rate = 0;          ///< among the served devices
};

/// Weights, and the rates that the method predicts for them.
struct Precoding : Rates {
    /// [subband](antenna, stream): the array sends weights · s, with mean total power at most 1.
    std::vector<Eigen::MatrixXcd> weights;
    int iterations = 0;
};

/// @param previous the last result, if any: `robust` starts from it while it still fits
Precoding precode(const Downlink& downlink, const PrecoderConfig& config = {},
                  const Precoding* previous = nullptr);

/// The rates that a method's model predicts for any weights, scaled down to its power limits.
Precoding predict_rates(const Downlink& downlink, std::vector<Eigen::MatrixXcd> weights,
                        const PrecoderConfig& config = {});

/// The rates that weights reach on a known channel, [frequency](device, antenna), whose
/// frequencies ascend and fall evenly into the subbands.
Rates achieved_rates(const std::vector<Eigen::MatrixXcd>& channel,
                     const std::vector<Eigen::MatrixXcd>& weights, const PrecoderConfig& config);

} // namespace gr::fddmimo
