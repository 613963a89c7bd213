// SPDX-License-Identifier: GPL-3.0-or-later
// From each device's private and common rates to one fair level.
#pragma once

#include "math/numeric.h"

namespace gr::fddmimo {

/// One number for each device's private stream, and one for its view of the common stream: rates,
/// or the slopes of something by those rates.
struct PerStream {
    VectorXd own, common;
};

enum class Fairness { max_min, proportional };

/// The highest level at which the common rate can lift every device to level · weight.
double water_level(const VectorXd& private_rates, double common_rate, const VectorXd& weights);

/// Shares the common rate so that the weakest devices reach that level:
/// share = max(level · weight - private_rate, 0).
VectorXd share_common_rate(const VectorXd& private_rates, double common_rate,
                           const VectorXd& weights);

/// exp(-value / softness), normalised: the slopes of the LogSumExp minimum.
VectorXd soft_min_slopes(const VectorXd& values, double softness);

/// The level that solves Σ softplus(weight · level - private rate) = the least common rate, where
/// softplus(x) = softness · log(1 + exp(x / softness)), and the least is a LogSumExp. That is the
/// water level with its corners rounded, so that it has slopes by the rates.
double smooth_level(const PerStream& rates, const VectorXd& weights, double softness,
                    PerStream& slopes);

/// The weighted geometric mean of rate / weight, once the common rate is water-filled. That is the
/// best way to share it here too. Corners are rounded as in `smooth_level`.
double smooth_geometric_mean(const PerStream& rates, const VectorXd& weights, double softness,
                             PerStream& slopes);

} // namespace gr::fddmimo
