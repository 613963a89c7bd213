// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/numeric.h"
#include "math/require.h"
#include "sounding/low_papr_tables.h"

#include <gnuradio/fddmimo/limits.h>
#include <gnuradio/fddmimo/srs.h>

namespace gr::fddmimo {
namespace {

int largest_prime_below(int bound)
{
    for (int candidate = bound - 1;; --candidate) {
        int divisor = 2;
        while (divisor * divisor <= candidate && candidate % divisor != 0)
            ++divisor;
        if (divisor * divisor > candidate)
            return candidate;
    }
}

VectorXd zadoff_chu_phases(int length, long prime, long root, int first)
{
    VectorXd phases(length);
    for (int n = 0; n < length; ++n) {
        const long m = (n + first) % prime;
        phases[n] = -pi * (root * m * (m + 1) % (2 * prime)) / prime;
    }
    return phases;
}

template <int length>
VectorXd tabled_phases(const signed char (&row)[length])
{
    return Eigen::Map<const Eigen::VectorX<signed char>>(row, length).cast<double>() * (pi / 4);
}

/// TS 38.211, clauses 5.2.2.1 and 5.2.2.2.
VectorXd base_phases(int length, int group, int base)
{
    switch (length) {
    case 6:
        return tabled_phases(low_papr_phases_6[group]);
    case 12:
        return tabled_phases(low_papr_phases_12[group]);
    case 18:
        return tabled_phases(low_papr_phases_18[group]);
    case 24:
        return tabled_phases(low_papr_phases_24[group]);
    case 30:
        return zadoff_chu_phases(length, 31, group + 1, 1);
    default:
        const int prime = largest_prime_below(length);
        const double mean_root = prime * (group + 1) / 31.0;
        const int side = static_cast<int>(2 * mean_root) % 2 ? -1 : 1;
        return zadoff_chu_phases(length, prime, std::lround(mean_root) + base * side, 0);
    }
}

} // namespace

VectorXcd low_papr_sequence(int length, int group, int base, double shift_rad)
{
    require_between("length", length, 6, limits::subcarriers);
    require(length % 6 == 0, "length must be a multiple of 6, not ", length);
    require_between("group", group, 0, 29);
    require_between("base", base, 0, length >= 72 ? 1 : 0);
    require(std::isfinite(shift_rad), "shift_rad must be finite, not ", shift_rad);

    const VectorXd phases = base_phases(length, group, base);
    VectorXcd sequence(length);
    for (int n = 0; n < length; ++n)
        sequence[n] = phasor(phases[n] + shift_rad * n);
    return sequence;
}

} // namespace gr::fddmimo
