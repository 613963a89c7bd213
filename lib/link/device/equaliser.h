// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/slot_layout.h"
#include "math/samples.h"

namespace gr::fddmimo {

/// @param received [subcarrier, symbol]
inline MatrixXcf equalise(const Eigen::Ref<const MatrixXcf>& received, const VectorXcf& gain)
{
    const Eigen::ArrayXf power = gain.array().abs2() + 1e-12f * gain.squaredNorm() + 1e-36f;
    return scale_rows(gain.array().conjugate() * power.inverse(), received);
}

/// The SINR of each element of those groups. The one on the carrier is spoilt by LO leakage.
inline Eigen::ArrayXXf inverse_noise_var_in(const SlotLayout& layout, GroupMask groups,
                                            Eigen::ArrayXXf sinr)
{
    sinr.row(layout.carrier_subcarrier()) = 0;
    return layout.groups.select(std::move(sinr), groups);
}

} // namespace gr::fddmimo
