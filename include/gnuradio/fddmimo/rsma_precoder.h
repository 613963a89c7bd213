// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/message_stage.h>
#include <gnuradio/fddmimo/precoding.h>

#include <functional>

namespace gr::fddmimo {

/// In: `channel`. Out: `weights`, and the rates predicted for them.
/// `PrecoderConfig` explains the settings.
class rsma_precoder : virtual public message_stage {
public:
    using sptr = std::shared_ptr<rsma_precoder>;
    /// Your own precoder, which returns weights as [subband](antenna, stream).
    using solver = std::function<std::vector<Eigen::MatrixXcd>(const Downlink&,
                                                               const Eigen::VectorXd& snr_db)>;

    /// @param tracking whether to start from the last weights
    static sptr make(const Cell& cell, const PrecoderConfig& config = {}, bool tracking = true);

    /// Takes the method's place, unless it is empty. Weights past the power limits are scaled down.
    /// If it throws, the slot is skipped.
    virtual void set_solver(solver function) = 0;
    virtual void set_method(const std::string& method) = 0;
    virtual void set_fairness(const std::string& fairness) = 0;
    virtual void set_snr_db(const Eigen::VectorXd& snr_db) = 0;
    virtual void set_rate_weights(const Eigen::VectorXd& rate_weights) = 0;
    virtual void set_max_antenna_power(std::optional<double> max_antenna_power) = 0;
    virtual void set_max_iterations(std::optional<int> max_iterations) = 0;
    virtual void set_time_limit_s(std::optional<double> time_limit_s) = 0;
};

} // namespace gr::fddmimo
