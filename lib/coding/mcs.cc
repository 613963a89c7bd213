// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/mcs.h"

#include "math/require.h"

namespace gr::fddmimo {
namespace {

// Q_m, and R · 1024.
constexpr Mcs rows[num_mcs] = {
    {2, 30},  {2, 40},  {2, 50},  {2, 64},  {2, 78},  {2, 99},    {2, 120}, {2, 157},
    {2, 193}, {2, 251}, {2, 308}, {2, 379}, {2, 449}, {2, 526},   {2, 602}, {4, 340},
    {4, 378}, {4, 434}, {4, 490}, {4, 553}, {4, 616}, {6, 438},   {6, 466}, {6, 517},
    {6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}, {6, 822},   {6, 873}, {8, 682.5},
    {8, 711}, {8, 754}, {8, 797}, {8, 841}, {8, 885}, {8, 916.5}, {8, 948}};

// Table 5.1.3.2-1.
constexpr int small_sizes[] = {
    24,   32,   40,   48,   56,   64,   72,   80,   88,   96,   104,  112,  120,  128,  136,  144,
    152,  160,  168,  176,  184,  192,  208,  224,  240,  256,  272,  288,  304,  320,  336,  352,
    368,  384,  408,  432,  456,  480,  504,  528,  552,  576,  608,  640,  672,  704,  736,  768,
    808,  848,  888,  928,  984,  1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416,
    1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536,
    2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824};

/// Clause 5.1.3.2, step 3.
int small_size(double information_bits)
{
    const double step = 1 << std::max(3, std::ilogb(information_bits) - 6);
    return *std::lower_bound(std::begin(small_sizes), std::end(small_sizes),
                             step * std::floor(information_bits / step));
}

/// Step 4: with its CRC, the block splits into code blocks of whole bytes.
int large_size(double information_bits, double code_rate)
{
    const double step = 1 << (std::ilogb(information_bits - 24) - 5);
    const double checked = std::max(3840.0, step * std::round((information_bits - 24) / step)) + 24;
    const double blocks = code_rate <= 0.25 ? std::ceil(checked / 3816)
                          : checked > 8448  ? std::ceil(checked / 8424)
                                            : 1;
    return static_cast<int>(8 * blocks * std::ceil(checked / (8 * blocks))) - 24;
}

} // namespace

Mcs mcs_row(int mcs)
{
    require(mcs >= 0 && mcs < num_mcs, "there is no MCS ", mcs);
    return {rows[mcs].bits_per_symbol, rows[mcs].code_rate / 1024};
}

BlockSize BlockSize::of(int mcs, int num_elements)
{
    require(num_elements > 0, "a block needs resource elements");
    const auto [bits_per_symbol, code_rate] = mcs_row(mcs);
    const double bits = num_elements * code_rate * bits_per_symbol;
    return {mcs, (bits <= 3824 ? small_size(bits) : large_size(bits, code_rate)) / 8};
}

TransportFormat BlockSize::format(int num_elements) const
{
    const Mcs row = mcs_row(mcs);
    return {num_bytes, num_elements, row.bits_per_symbol, row.code_rate};
}

} // namespace gr::fddmimo
