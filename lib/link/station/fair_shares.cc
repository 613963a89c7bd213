// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/fair_shares.h"

#include "math/require.h"
#include "precoding/problem.h"

namespace gr::fddmimo {
namespace {

constexpr double memory_slots = 20; // of the bytes sent: longer is smoother, but slower to react
constexpr double correction_slots = 60;   // slower than the memory, or the loop would ring
constexpr double forgetting_slots = 1000; // so that a correction fades once its cause has gone
/// A factor of two, so that a device which cannot be helped does not starve the others.
constexpr double widest_log_correction = 0.7;

} // namespace

FairShares::FairShares(int num_devices)
    : weights_(VectorXd::Ones(num_devices)), recent_bytes_(VectorXd::Zero(num_devices)),
      log_corrections_(VectorXd::Zero(num_devices))
{
}

void FairShares::set_rate_weights(const VectorXd& weights)
{
    require(weights.allFinite() && (weights.array() > 0).all(), "rate_weights must be positive");
    weights_ = per_device("rate_weights", weights, weights_.size());
}

void FairShares::end_slot(const std::vector<int>& rivals)
{
    const Eigen::ArrayXd levels = recent_bytes_(rivals).cwiseQuotient(weights_(rivals));
    if (levels.sum() > 0)
        log_corrections_(rivals).array() += (1 - levels / levels.mean()) / correction_slots;
    log_corrections_ = ((1 - 1 / forgetting_slots) * log_corrections_)
                           .cwiseMax(-widest_log_correction)
                           .cwiseMin(widest_log_correction);
    recent_bytes_ *= 1 - 1 / memory_slots;
}

VectorXd FairShares::shares(const std::vector<int>& devices, std::size_t num_bytes) const
{
    return share_common_rate(recent_bytes_(devices), num_bytes, weights_(devices));
}

} // namespace gr::fddmimo
