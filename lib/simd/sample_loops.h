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

    template <typename V, int count>
    void tile(Size output, Size at) const
    {
        V sums[count] = {};
        for (Size k = 0; k < inputs; ++k) {
            const V sample = load<V>(in[k] + at), turned = times_j(sample);
#pragma GCC unroll 4
            for (int o = 0; o < count; ++o) {
                const float* weight = weights + 2 * ((output + o) * inputs + k);
                sums[o] += sample * weight[0] + turned * weight[1];
            }
        }
#pragma GCC unroll 4
        for (int o = 0; o < count; ++o)
            store(out[output + o] + at, sums[o]);
    }

    template <int bytes = widest>
    void run(Size at, Size end) const
    {
        using V = Vector<float, bytes>;
        for (; at + lanes<V> <= end; at += lanes<V>) {
            Size output = 0;
            for (; output + 4 <= outputs; output += 4)
                tile<V, 4>(output, at);
            for (; output < outputs; ++output)
                tile<V, 1>(output, at);
        }
        if constexpr (bytes > 8)
            run<bytes / 2>(at, end);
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
