// SPDX-License-Identifier: GPL-3.0-or-later
// The link's data rates, and the modulation that suits each.
#pragma once

#include "common/numeric.h"

namespace gr::fddmimo {

/// Data rates, in steps of about half a decibel.
inline constexpr int num_mcs = 63;

/// In information bits per symbol: from 0.11 to 7.41, which is 256-QAM at rate 0.926.
inline double mcs_efficiency(int mcs)
{
    return std::log2(1 + from_db(-11 + 0.537 * mcs));
}

/// A data rate and its modulation.
struct Scheme {
    int mcs = 0;
    int bits_per_symbol = 2;

    bool operator!=(const Scheme& other) const
    {
        return mcs != other.mcs || bits_per_symbol != other.bits_per_symbol;
    }
};

/// @param occupancy the fraction of the band in which the stream has power
inline Scheme scheme_for(int mcs, double occupancy = 1)
{
    // That fraction carries all the bits, and more parity to make up for what the rest erases.
    const double efficiency = mcs_efficiency(mcs) / std::pow(occupancy, 1.5);
    // Sooner than a flat channel would want: the strong subbands must make up for the weak ones.
    return {mcs, efficiency < 0.9 ? 2 : efficiency < 2.3 ? 4 : efficiency < 4 ? 6 : 8};
}

} // namespace gr::fddmimo
