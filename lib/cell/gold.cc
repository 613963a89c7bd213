// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/gold.h"

namespace gr::fddmimo {

std::vector<std::uint8_t> gold_sequence(std::uint32_t seed, int length)
{
    constexpr int warm_up = 1600; // N_c
    std::uint32_t first = 1, second = seed & 0x7fffffff;
    std::vector<std::uint8_t> bits(length);
    for (int n = -warm_up; n < length; ++n) {
        if (n >= 0)
            bits[n] = (first ^ second) & 1;
        first = first >> 1 | ((first ^ first >> 3) & 1) << 30;
        second = second >> 1 | ((second ^ second >> 1 ^ second >> 2 ^ second >> 3) & 1) << 30;
    }
    return bits;
}

} // namespace gr::fddmimo
