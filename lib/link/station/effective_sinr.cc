// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/effective_sinr.h"

#include "coding/mcs.h"

#include <array>
#include <unordered_map>

namespace gr::fddmimo {
namespace {

// QAM of M points carries about C bits, where 4^-C = M^-2 + (1 - M^-2) / (1 + SINR)². That is
// Shannon's capacity at a low SINR, and log2(M) at a high one.

constexpr int crc_bits = 24; // of a transport block, at most: TS 38.212, clause 7.2.1

/// M^-2
double saturation(int bits_per_symbol)
{
    return 1.0 / (1 << (2 * bits_per_symbol));
}

double sinr_db_for(double bits, int bits_per_symbol)
{
    const double floor = saturation(bits_per_symbol);
    const double above_floor = std::max(std::exp2(-2 * bits) - floor, 1e-6 * floor);
    return to_db(std::max(std::sqrt((1 - floor) / above_floor) - 1, 1e-10));
}

/// Within a group, the SINR lies above and below its forecast by about this factor. Fast codes of a
/// sparse modulation lose most by that.
constexpr double ripple = 2;

/// How far the decoder stays from that capacity, as measured for each MCS on 2000 to 6000 elements.
constexpr double gaps_db[num_mcs] = {
    0.65, 0.6,  0.65, 0.65, 0.6, 0.5,  0.35, 0.25, 0.1, 0.1, 0, -0.1, -0.15, -0.35, -0.45, // QPSK
    1.2,  1.1,  1.05, 1,    1,   0.85,                                                     // 16-QAM
    1.8,  1.75, 1.7,  1.6,  1.5, 1.45, 1.45, 1.4,  1.3, 1.1,                               // 64-QAM
    2,    2,    1.9,  1.8,  1.6, 1.5,  1.4,  1.3}; // 256-QAM

} // namespace

double effective_sinr_db(const PerGroup& sinrs, const PerGroup& shares, int bits_per_symbol)
{
    const double floor = saturation(bits_per_symbol);
    // C is averaged over the groups, and in each over SINR · ripple and SINR / ripple.
    const auto quarters = [&](double scale) { // 4^-C
        return floor + (1 - floor) / (1 + scale * sinrs).square();
    };
    const double bits =
        -(shares * (quarters(ripple) * quarters(1 / ripple)).log()).sum() / (4 * ln2);
    return sinr_db_for(bits, bits_per_symbol);
}

double required_sinr_db(int mcs, int num_elements)
{
    // The scheduler asks for hundreds in each slot, and grants have few sizes.
    thread_local std::unordered_map<int, std::array<double, num_mcs>> tables;
    const auto [table, is_new] = tables.try_emplace(num_elements);
    if (is_new)
        for (int each = 0; each < num_mcs; ++each) {
            const double bits = 8 * BlockSize::of(each, num_elements).num_bytes + crc_bits;
            table->second[each] =
                sinr_db_for(bits / num_elements, mcs_row(each).bits_per_symbol) + gaps_db[each];
        }
    return table->second.at(mcs);
}

} // namespace gr::fddmimo
