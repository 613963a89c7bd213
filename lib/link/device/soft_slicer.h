// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

namespace gr::fddmimo {

/// The mean of the level that was sent, given one noisy part of a QAM symbol. The levels are the
/// odd numbers.
///
/// Where noise blurs the inner levels together, hard decisions say nothing about an offset. This
/// still sees the constellation's edges.
class SoftSlicer {
public:
    /// A table for about this noise, which is made once.
    static const SoftSlicer& get(int bits_per_symbol, float noise_var);

    SoftSlicer(int bits_per_symbol, double noise_var);

    float operator()(float part) const
    {
        const float place = (part + reach_) * steps_per_unit + 0.5f;
        if (!(place > 0 && place < residuals_.size()))
            return std::copysign(top_, part);
        return part - residuals_[static_cast<Index>(place)];
    }
    /// How much of a small offset stays in `part - (*this)(part)`, on average: 1 without noise.
    float slope() const { return slope_; }

private:
    static constexpr int steps_per_unit = 32;

    float top_, reach_, slope_;
    Eigen::ArrayXf residuals_;
};

} // namespace gr::fddmimo
