// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/harq_sender.h"

namespace gr::fddmimo {

/// Keeps count of what each device has lately been sent, and evens that out in two ways: at once
/// with the common stream, and slowly through the precoder's rate weights.
class FairShares {
public:
    explicit FairShares(int num_devices);

    /// @param weights none, one, or one a device
    void set_rate_weights(const VectorXd& weights);
    void count(int device, std::size_t num_bytes) { recent_bytes_[device] += num_bytes; }
    /// Call once a slot.
    /// @param rivals the devices that should all get the same, and would each take more
    void end_slot(const std::vector<int>& rivals);

    /// What it has lately been sent, over its weight.
    double level(int device) const { return recent_bytes_[device] / weights_[device]; }
    /// Water-fills a block over those devices.
    VectorXd shares(const std::vector<int>& devices, std::size_t num_bytes) const;
    const VectorXd& rate_weights() const { return weights_; }
    VectorXd corrections() const { return log_corrections_.array().exp(); }

private:
    VectorXd weights_, recent_bytes_, log_corrections_;
};

} // namespace gr::fddmimo
