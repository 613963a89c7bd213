// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/srs.h>

namespace gr::fddmimo {

inline constexpr int num_srs_bandwidth_configs = 64;

/// TS 38.211, table 6.4.1.4.3-1: m_SRS,b in resource blocks, by C_SRS and b. The table's N_b is
/// the ratio of two neighbours.
// clang-format off
inline constexpr int srs_bandwidth_prb[num_srs_bandwidth_configs][4] = {
    {  4,   4,  4, 4}, {  8,   4,  4, 4}, { 12,   4,  4, 4}, { 16,   4,  4, 4},
    { 16,   8,  4, 4}, { 20,   4,  4, 4}, { 24,   4,  4, 4}, { 24,  12,  4, 4},
    { 28,   4,  4, 4}, { 32,  16,  8, 4}, { 36,  12,  4, 4}, { 40,  20,  4, 4},
    { 48,  16,  8, 4}, { 48,  24, 12, 4}, { 52,   4,  4, 4}, { 56,  28,  4, 4},
    { 60,  20,  4, 4}, { 64,  32, 16, 4}, { 72,  24, 12, 4}, { 72,  36, 12, 4},
    { 76,   4,  4, 4}, { 80,  40, 20, 4}, { 88,  44,  4, 4}, { 96,  32, 16, 4},
    { 96,  48, 24, 4}, {104,  52,  4, 4}, {112,  56, 28, 4}, {120,  60, 20, 4},
    {120,  40,  8, 4}, {120,  24, 12, 4}, {128,  64, 32, 4}, {128,  64, 16, 4},
    {128,  16,  8, 4}, {132,  44,  4, 4}, {136,  68,  4, 4}, {144,  72, 36, 4},
    {144,  48, 24,12}, {144,  48, 16, 4}, {144,  16,  8, 4}, {152,  76,  4, 4},
    {160,  80, 40, 4}, {160,  80, 20, 4}, {160,  32, 16, 4}, {168,  84, 28, 4},
    {176,  88, 44, 4}, {184,  92,  4, 4}, {192,  96, 48, 4}, {192,  96, 24, 4},
    {192,  64, 16, 4}, {192,  24,  8, 4}, {208, 104, 52, 4}, {216, 108, 36, 4},
    {224, 112, 56, 4}, {240, 120, 60, 4}, {240,  80, 20, 4}, {240,  48, 16, 8},
    {240,  24, 12, 4}, {256, 128, 64, 4}, {256, 128, 32, 4}, {256,  16,  8, 4},
    {264, 132, 44, 4}, {272, 136, 68, 4}, {272,  68,  4, 4}, {272,  16,  8, 4},
};
// clang-format on

/// n_SRS^cs,max
inline constexpr int num_cyclic_shifts(int comb)
{
    return comb == 2 ? 8 : 12;
}

/// n_SRS^cs,i: a resource's ports share the cyclic shifts evenly.
inline int cyclic_shift_of(const SrsConfig& config, int port)
{
    const int num_shifts = num_cyclic_shifts(config.comb);
    return (config.cyclic_shift + num_shifts * port / config.num_ports) % num_shifts;
}

} // namespace gr::fddmimo
