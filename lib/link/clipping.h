// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/products.h"

#include <optional>

namespace gr::fddmimo {

/// Whether a converter has cut off at least `least_count` real or imaginary parts. Where its full
/// scale is not known, a flat top gives it away.
inline bool is_clipped(const Sample* samples, Index count, std::optional<float> full_scale,
                       Index least_count)
{
    constexpr float near = 0.9f; // a radio's filters round the flat top off
    const Eigen::Map<const Eigen::ArrayXf> parts(reals(samples), 2 * count);
    if (full_scale)
        return (parts.abs() > near * *full_scale).count() >= least_count;
    const float highest = parts.maxCoeff(), lowest = parts.minCoeff();
    const Index at_ends = (parts == highest || parts == lowest).count();
    // A signal of a few steps is often at its extremes too, but has no values just inside them.
    return at_ends >= least_count &&
           (parts > near * highest || parts < near * lowest).count() > at_ends;
}

} // namespace gr::fddmimo
