// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/synchronisation.h"

namespace gr::fddmimo {

/// How fast a moving device's channel changes, as successive synchronisation symbols show it.
/// Symbols far from their pilots are then trusted less, or their errors would spoil any block.
class ChannelDrift {
public:
    void add(std::int64_t slot, const SyncMeasurement& sync);
    /// [data symbol]: the part of the received power that its pilots do not foretell.
    Eigen::ArrayXf errors(const DataLayout& layout) const;

private:
    std::int64_t last_slot_ = -2;
    VectorXcf last_channel_;
    double change_ = 0; ///< of the power, from one slot to the next
};

} // namespace gr::fddmimo
