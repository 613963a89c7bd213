// SPDX-License-Identifier: GPL-3.0-or-later
// Soft demapping and layered min-sum decoding, for `target.cc` alone.
#pragma once

#include "math/simd/vectors.h"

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

/// Of the messages to a vector of check nodes: the three least magnitudes, and the signs' product.
struct CheckInputs {
    Llrs least, second, third, signs;
};

/// One layer's check-node update. It takes `count` vectors at a time, which share each edge's
/// addresses and hide each other's latency.
struct LayerUpdate : CheckLayer {
    CheckInputs* inputs; ///< [vector]

    /// Forms each variable-to-check message, and stores it over the check's last message.
    template <int count>
    __attribute__((always_inline)) void gather_inputs(Size first) const
    {
        const Llrs cap = Llrs{} + std::int16_t{max_channel_llr / 2};
        CheckInputs tile[count];
        for (CheckInputs& each : tile)
            each = {cap, cap, cap, Llrs{}};
        for (Size edge = 0; edge < degree; ++edge) {
            const std::int16_t* const column = columns[edge];
            std::int16_t* const message = messages + edge * padded + first;
            const Size start = rotations[edge] + first;
#pragma GCC unroll 4
            for (int v = 0; v < count; ++v) {
                const Size place = start + v * lanes<Llrs>;
                const Llrs input =
                    load<Llrs>(column + (place < lifting ? place : place - lifting)) -
                    load<Llrs>(message + v * lanes<Llrs>);
                store(message + v * lanes<Llrs>, input);
                auto& [least, second, third, signs] = tile[v];
                signs ^= input;
                third = lesser(third, greater(second, magnitude(input)));
                second = lesser(second, greater(least, magnitude(input)));
                least = lesser(least, magnitude(input));
            }
        }
        for (int v = 0; v < count; ++v)
            inputs[first / lanes<Llrs> + v] = tile[v];
    }

    /// Adds the new check-to-variable messages. Returns a negative lane for each check that is
    /// still broken.
    template <int count>
    __attribute__((always_inline)) Llrs update_variables(Size first) const
    {
        CheckInputs tile[count];
        Llrs to_least[count], to_second[count], to_rest[count], parity[count] = {};
#pragma GCC unroll 4
        for (int v = 0; v < count; ++v) {
            const auto& [least, second, third, signs] = tile[v] = inputs[first / lanes<Llrs> + v];
            to_least[v] = combine(second, third);
            to_second[v] = combine(least, third);
            to_rest[v] = combine(least, second);
            if (degree > 3)
                to_rest[v] = combine(to_rest[v], third);
        }
        for (Size edge = 0; edge < degree; ++edge) {
            std::int16_t* const column = columns[edge] + first;
            std::int16_t* const message = messages + edge * padded + first;
#pragma GCC unroll 4
            for (int v = 0; v < count; ++v) {
                const Llrs input = load<Llrs>(message + v * lanes<Llrs>), own = magnitude(input);
                const Llrs size = own == tile[v].least    ? to_least[v]
                                  : own == tile[v].second ? to_second[v]
                                                          : to_rest[v];
                const Llrs reply = (tile[v].signs ^ input) < 0 ? -size : size;
                store(message + v * lanes<Llrs>, reply);
                store(column + v * lanes<Llrs>, input + reply);
                parity[v] ^= input + reply;
            }
        }
        for (int v = 1; v < count; ++v)
            parity[0] |= parity[v];
        return parity[0];
    }
};

bool update_layer(const CheckLayer& layer)
{
    constexpr int count = widest == 64 ? 3 : 2; // what the registers hold
    constexpr Size step = lanes<Llrs>;
    const Size lifting = layer.lifting;
    CheckInputs inputs[max_lifting / step];
    const LayerUpdate update{layer, inputs};

    // Every lane must have read a column before any lane rewrites it.
    Size first = 0;
    for (; first + (count - 1) * step < lifting; first += count * step)
        update.gather_inputs<count>(first);
    for (; first < lifting; first += step)
        update.gather_inputs<1>(first);

    Llrs broken = {};
    for (first = 0; first + (count - 1) * step < lifting; first += count * step)
        broken |= update.update_variables<count>(first);
    for (; first < lifting; first += step)
        broken |= update.update_variables<1>(first);
    for (Size edge = 0; edge < layer.degree; ++edge)
        store(layer.columns[edge] + lifting, load<Llrs>(layer.columns[edge]));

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
