// SPDX-License-Identifier: GPL-3.0-or-later
// Bits, one to a byte, and their ratios, for `target.cc` alone.
#pragma once

#include "math/simd/vectors.h"

namespace gr::fddmimo::simd {
namespace {

void sum_bits(const std::uint8_t* const* in, Size inputs, std::uint8_t* out, Size size)
{
    using V = Vector<std::uint8_t>;
    constexpr Size at_once = 128 / lanes<V>; // vectors, which share each input's address
    Size first = 0;
    for (; first + at_once * lanes<V> <= size; first += at_once * lanes<V>) {
        V sums[at_once] = {};
        for (Size k = 0; k < inputs; ++k)
#pragma GCC unroll 8
            for (int v = 0; v < at_once; ++v)
                sums[v] ^= load<V>(in[k] + first + v * lanes<V>);
#pragma GCC unroll 8
        for (int v = 0; v < at_once; ++v)
            store(out + first + v * lanes<V>, sums[v]);
    }
    for_vectors<std::uint8_t, 1>(first, size, [&](auto sum, Size i) {
        for (Size k = 0; k < inputs; ++k)
            sum ^= load<decltype(sum)>(in[k] + i);
        store(out + i, sum);
    });
}

template <int bits>
void map_symbols(const std::uint8_t* __restrict planes, Size size, float half_step,
                 float* __restrict symbols)
{
    for (Size i = 0; i < size; ++i) {
        std::int8_t levels[2] = {};
#pragma GCC unroll 8
        for (int bit = bits - 1; bit >= 0; --bit) {
            const std::int8_t level = (1 << (bits - 1 - bit) / 2) - levels[bit % 2];
            levels[bit % 2] = planes[bit * size + i] ? -level : level;
        }
        symbols[2 * i] = half_step * levels[0];
        symbols[2 * i + 1] = half_step * levels[1];
    }
}

void map(const std::uint8_t* planes, Size size, int bits, float half_step, float* symbols)
{
    constexpr decltype(&map_symbols<1>) by_half[] = {map_symbols<1>, map_symbols<2>, map_symbols<4>,
                                                     map_symbols<6>, map_symbols<8>};
    by_half[bits / 2](planes, size, half_step, symbols);
}

void flip_ratios(const std::uint8_t* __restrict bits, std::int16_t* __restrict llrs, Size size)
{
    for (Size i = 0; i < size; ++i)
        llrs[i] = bits[i] ? -llrs[i] : llrs[i];
}

void add_ratios(const std::int16_t* __restrict llrs, std::int16_t* __restrict sums, Size size)
{
    constexpr std::int16_t limit = max_channel_llr;
    for (Size i = 0; i < size; ++i) {
        const std::int16_t sum = sums[i] + llrs[i], below = sum < limit ? sum : limit;
        sums[i] = below > -limit ? below : -limit;
    }
}

void decide(const std::int16_t* __restrict llrs, std::uint8_t* __restrict bits, Size size)
{
    for (Size i = 0; i < size; ++i)
        bits[i] = llrs[i] <= 0;
}

} // namespace

} // namespace gr::fddmimo::simd
