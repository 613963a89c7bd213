// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

#include <cmath>
#include <complex>
#include <utility>

namespace gr::fddmimo {

using Complex = std::complex<double>;
using Sample = std::complex<float>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXcf;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXcf;
using Eigen::VectorXd;

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double two_pi = 2 * pi;
inline constexpr double ln2 = 0.69314718055994531;
inline constexpr double speed_of_light = 299792458.0;
inline constexpr Complex imaginary_unit{0, 1};

inline double square(double value)
{
    return value * value;
}

inline Complex phasor(double phase)
{
    return {std::cos(phase), std::sin(phase)};
}

inline double from_db(double value_db)
{
    return std::pow(10.0, value_db / 10);
}

inline double to_db(double power)
{
    return 10 * std::log10(power);
}

/// sin(πx) / (πx)
inline double sinc(double x)
{
    return std::abs(x) < 1e-9 ? 1.0 : std::sin(pi * x) / (pi * x);
}

/// The value that equals `value` modulo `period` and lies in [low, low + period).
inline double wrap(double value, double low, double period)
{
    return value - period * std::floor((value - low) / period);
}

inline int next_power_of_two(double at_least)
{
    const auto below = static_cast<unsigned>(std::ceil(at_least)) - 1;
    return at_least > 1 ? 2 << (31 - __builtin_clz(below)) : 1;
}

/// In radians a metre.
inline double wavenumber(double carrier_hz)
{
    return two_pi * carrier_hz / speed_of_light;
}

inline double half_wavelength_m(double carrier_hz)
{
    return speed_of_light / carrier_hz / 2;
}

} // namespace gr::fddmimo
