// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/gold.h"

namespace gr::fddmimo {

std::vector<std::uint8_t> gold_sequence(std::uint32_t seed, int length)
{
    constexpr int warm_up = 1600; // N_c
    // Bit i of each register holds x(n + i), for i up to 30.
    std::uint32_t x1 = 1, x2 = seed & 0x7fffffff;
    const auto shift_in = [](std::uint32_t x, std::uint32_t sum) {
        return (x >> 1) | ((sum & 1) << 30);
    };
    std::vector<std::uint8_t> bits(length);
    for (int n = -warm_up; n < length; ++n) {
        if (n >= 0)
            bits[n] = (x1 ^ x2) & 1;
        x1 = shift_in(x1, x1 ^ (x1 >> 3));
        x2 = shift_in(x2, x2 ^ (x2 >> 1) ^ (x2 >> 2) ^ (x2 >> 3));
    }
    return bits;
}

} // namespace gr::fddmimo
