// SPDX-License-Identifier: GPL-3.0-or-later
// Streams of complex floats, for `target.cc` alone.
#pragma once

#include "simd/vectors.h"

namespace gr::fddmimo::simd {
namespace {

struct Mixer {
    const float* weights;
    const float* const* in;
    Size inputs;
    float* const* out;
    Size outputs;

    /// `count` outputs, each `width` vectors long.
    template <typename V, int count, int width>
    __attribute__((always_inline)) void tile(Size output, Size at) const
    {
        V sums[count][width] = {};
        for (Size k = 0; k < inputs; ++k)
#pragma GCC unroll 2
            for (int v = 0; v < width; ++v) {
                const V sample = load<V>(in[k] + at + v * lanes<V>), turned = times_j(sample);
#pragma GCC unroll 4
                for (int o = 0; o < count; ++o) {
                    const float* weight = weights + 2 * ((output + o) * inputs + k);
                    sums[o][v] = sums[o][v] + sample * weight[0] + turned * weight[1];
                }
            }
#pragma GCC unroll 4
        for (int o = 0; o < count; ++o)
#pragma GCC unroll 2
            for (int v = 0; v < width; ++v)
                store(out[output + o] + at + v * lanes<V>, sums[o][v]);
    }

    template <int count, int bytes = 2 * widest>
    void sweep(Size output, Size at, Size end) const
    {
        constexpr int width = bytes > widest ? 2 : 1;
        for (; at + bytes / 4 <= end; at += bytes / 4)
            tile<Vector<float, bytes / width>, count, width>(output, at);
        if constexpr (bytes > 8)
            sweep<count, bytes / 2>(output, at, end);
    }

    // A few outputs at a time: stream buffers are page-aligned, and compete for one cache set.
    void run(Size first, Size end) const
    {
        Size output = 0;
        for (; output + 4 <= outputs; output += 4)
            sweep<4>(output, first, end);
        for (; output < outputs; ++output)
            sweep<1>(output, first, end);
    }
};

void mix(const float* weights, const float* const* in, Size inputs, float* const* out, Size outputs,
         Size first, Size end)
{
    Mixer{weights, in, inputs, out, outputs}.run(2 * first, 2 * end);
}

void add_modulated(const float* __restrict a, const float* __restrict b, float* __restrict out,
                   Size size)
{
    for (Size i = 0; i < 2 * size; i += 2) {
        out[i] += a[i] * b[i] - a[i + 1] * b[i + 1];
        out[i + 1] += a[i] * b[i + 1] + a[i + 1] * b[i];
    }
}

} // namespace
} // namespace gr::fddmimo::simd
