// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

namespace gr::fddmimo {

inline constexpr int pulse_reach = 12; ///< samples on each side

/// A sinc in a Kaiser window. Delays made with it are exact over the middle three quarters of the
/// sample rate.
inline double pulse(double offset)
{
    constexpr double beta = 9;
    static const double peak = std::cyl_bessel_i(0, beta);
    const double inside = 1 - square(offset / pulse_reach);
    return inside > 0 ? sinc(offset) * std::cyl_bessel_i(0, beta * std::sqrt(inside)) / peak : 0;
}

} // namespace gr::fddmimo
