// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <sstream>
#include <stdexcept>

namespace gr::fddmimo {

/// Throws std::invalid_argument (ValueError in Python) with the parts joined as its message.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(10);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        refuse(parts...);
}

/// Refuses NaN too.
inline void require_between(const char* name, double value, double low, double high)
{
    require(value >= low && value <= high, name, " must be from ", low, " to ", high, ", not ",
            value);
}

inline void require_carrier(const char* name, double value_hz)
{
    require(value_hz >= 1e6 && value_hz <= 1e12, name, " must be from 1e6 to 1e12 Hz, not ",
            value_hz, " (2.14 GHz is 2.14e9)");
}

inline void require_spacing(double spacing_m, double carrier_hz)
{
    const double wavelengths = spacing_m * carrier_hz / speed_of_light;
    require(wavelengths >= 0.01 && wavelengths <= 100,
            "antenna_spacing_m must be from 0.01 to 100 wavelengths, not ", spacing_m, " m");
}

} // namespace gr::fddmimo
