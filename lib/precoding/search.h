// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "precoding/rate_model.h"

#include <chrono>

namespace gr::fddmimo {

/// The iterations and the time that one call of `precode` may take.
class Budget {
public:
    explicit Budget(const PrecoderConfig& config) : config_(config) {}

    /// Takes one iteration, if there is one left.
    bool take()
    {
        if (config_.max_iterations && used_ >= *config_.max_iterations)
            return false;
        if (config_.time_limit_s &&
            std::chrono::duration<double>(Clock::now() - start_).count() >= *config_.time_limit_s)
            return false;
        ++used_;
        return true;
    }
    int used() const { return used_; }

private:
    using Clock = std::chrono::steady_clock;
    const PrecoderConfig& config_;
    const Clock::time_point start_ = Clock::now();
    int used_ = 0;
};

/// The water level that the beams reach, in nats.
inline double exact_level(const PerStream& rates, const VectorXd& weights)
{
    return water_level(rates.own, rates.common.minCoeff(), weights);
}

inline double exact_level(RateModel& model, const MatrixXcd& beams)
{
    return exact_level(model.evaluate(beams), model.problem().rate_weights);
}

} // namespace gr::fddmimo
