// SPDX-License-Identifier: GPL-3.0-or-later
// Soft demapping and layered min-sum decoding, for `target.cc` alone.
#pragma once

#include "simd/vectors.h"

namespace gr::fddmimo::simd {
namespace {

using Llrs = Vector<std::int16_t>;

Llrs lesser(Llrs a, Llrs b)
{
    return a < b ? a : b;
}

Llrs greater(Llrs a, Llrs b)
{
    return a > b ? a : b;
}

Llrs magnitude(Llrs value)
{
    return value < 0 ? -value : value;
}

/// Belief propagation's combination of two magnitudes, a ≤ b: their minimum, with both
/// log(1 + e^-x) corrections drawn as straight lines.
Llrs combine(Llrs a, Llrs b)
{
    constexpr std::int16_t height = 2 * llr_unit / 3;
    const Llrs zero = {};
    return greater(zero, a - greater(zero, height - ((b - a) >> 2)) +
                             greater(zero, height - ((b + a) >> 2)));
}

bool update_layer(const CheckLayer& layer)
{
    const Size degree = layer.degree, lifting = layer.lifting, padded = layer.padded;
    // Local copies, which the stores below cannot be suspected of changing.
    std::int16_t* columns[max_check_degree];
    for (Size edge = 0; edge < degree; ++edge)
        columns[edge] = layer.columns[edge];
    std::int16_t* const messages = layer.messages;
    std::int16_t* const inputs = layer.scratch;
    std::int16_t* const summary = inputs + degree * padded;
    const Llrs cap = Llrs{} + max_channel_llr / 2;

    // Every lane must have read a column before any lane rewrites it.
    for (Size i = 0; i < lifting; i += lanes<Llrs>) {
        Llrs least = cap, second = cap, third = cap, signs = {};
        for (Size edge = 0; edge < degree; ++edge) {
            const Size place = layer.rotations[edge] + i;
            const Llrs input =
                load<Llrs>(columns[edge] + (place < lifting ? place : place - lifting)) -
                load<Llrs>(messages + edge * padded + i);
            store(inputs + edge * padded + i, input);
            signs ^= input;
            third = lesser(third, greater(second, magnitude(input)));
            second = lesser(second, greater(least, magnitude(input)));
            least = lesser(least, magnitude(input));
        }
        const Llrs results[] = {least, second, third, signs};
        for (int row = 0; row < 4; ++row)
            store(summary + row * padded + i, results[row]);
    }

    Llrs broken = {};
    for (Size i = 0; i < lifting; i += lanes<Llrs>) {
        const Llrs least = load<Llrs>(summary + i), second = load<Llrs>(summary + padded + i);
        const Llrs third = load<Llrs>(summary + 2 * padded + i);
        const Llrs signs = load<Llrs>(summary + 3 * padded + i);
        const Llrs to_least = combine(second, third), to_second = combine(least, third);
        const Llrs both = combine(least, second),
                   to_rest = degree > 3 ? combine(both, third) : both;
        Llrs parity = {};
        for (Size edge = 0; edge < degree; ++edge) {
            const Llrs input = load<Llrs>(inputs + edge * padded + i), own = magnitude(input);
            const Llrs size = own == least ? to_least : own == second ? to_second : to_rest;
            const Llrs message = (signs ^ input) < 0 ? -size : size;
            store(messages + edge * padded + i, message);
            store(columns[edge] + i, input + message);
            if (i == 0)
                store(columns[edge] + lifting, input + message);
            parity ^= input + message;
        }
        broken |= parity;
    }
    std::int16_t any = 0;
    for (int lane = 0; lane < lanes<Llrs>; ++lane)
        any |= broken[lane];
    return any >= 0;
}

/// A Gray code's lower bits are those of a code of half the size, on the folded axis.
template <int bits>
void demap_parts(const float* __restrict parts, const float* __restrict weights, Size size,
                 std::int16_t* __restrict llrs)
{
    const auto below = [](float value, float limit) { return value < limit ? value : limit; };
    for (Size i = 0; i < size; ++i) {
        float value = parts[i];
#pragma GCC unroll 4
        for (int bit = 0; bit < bits; ++bit) {
            const float half = 1 << (bits - 1 - bit), distance = __builtin_fabsf(value);
            const float outward = static_cast<int>(below(distance / 2, half - 1));
            const float llr =
                below((outward + 1) * (distance - outward) * weights[i] + 0.5f, max_channel_llr);
            llrs[bit * size + i] =
                static_cast<std::int16_t>(static_cast<int>(__builtin_copysignf(llr, value)));
            value = half - distance;
        }
    }
}

void demap(const float* parts, const float* weights, Size size, int bits, std::int16_t* llrs)
{
    constexpr decltype(&demap_parts<1>) by_bits[] = {demap_parts<1>, demap_parts<2>, demap_parts<3>,
                                                     demap_parts<4>};
    by_bits[bits - 1](parts, weights, size, llrs);
}

} // namespace
} // namespace gr::fddmimo::simd
