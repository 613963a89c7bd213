// SPDX-License-Identifier: GPL-3.0-or-later
// Streams of complex floats, for `target.cc` alone.
#pragma once

#include "math/simd/matrix_loops.h"

namespace gr::fddmimo::simd {
namespace {

struct Mixer {
    const float* weights;
    Streams<const float> in;
    Streams<float> out;

    /// `count` outputs, each `width` vectors long.
    template <typename V, int count, int width>
    __attribute__((always_inline)) void tile(Size output, Size at) const
    {
        V sums[count][width] = {}, by_imag[count][width] = {};
        for (Size k = 0; k < in.count; ++k) {
            V samples[width];
#pragma GCC unroll 2
            for (int v = 0; v < width; ++v)
                samples[v] = load<V>(in.data[k] + 2 * in.first + at + v * lanes<V>);
#pragma GCC unroll 4
            for (int o = 0; o < count; ++o) {
                const float* weight = weights + 2 * ((output + o) * in.count + k);
#pragma GCC unroll 2
                for (int v = 0; v < width; ++v) {
                    sums[o][v] += samples[v] * weight[0];
                    by_imag[o][v] += samples[v] * weight[1];
                }
            }
        }
#pragma GCC unroll 4
        for (int o = 0; o < count; ++o)
#pragma GCC unroll 2
            for (int v = 0; v < width; ++v)
                store(out.data[output + o] + 2 * out.first + at + v * lanes<V>,
                      sums[o][v] + times_j(by_imag[o][v]));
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
    void run(Size end) const
    {
        Size output = 0;
        constexpr int count = widest == 64 ? 4 : 3; // whose sums the registers hold
        for (; output + count <= out.count; output += count)
            sweep<count>(output, 0, end);
        for (; output < out.count; ++output)
            sweep<1>(output, 0, end);
    }
};

void mix(const float* weights, Streams<const float> in, Streams<float> out, Size size)
{
    Mixer{weights, in, out}.run(2 * size);
}

void add_modulated(const float* a, const float* b, float* out, Size size)
{
    for_complex<float>(0, 2 * size, [&](auto zero, Size i) {
        using V = decltype(zero);
        store(out + i, load<V>(out + i) + times(load<V>(a + i), load<V>(b + i)));
    });
}

void multiply_samples(const float* a, const float* b, float* out, Size size)
{
    for_complex<float>(0, 2 * size, [&](auto zero, Size i) {
        using V = decltype(zero);
        store(out + i, times(load<V>(a + i), load<V>(b + i)));
    });
}

void copy_scaled(const float* __restrict in, float scale, float* __restrict out, Size size)
{
    for (Size i = 0; i < size; ++i)
        out[i] = scale * in[i];
}

void add_steps(const float* samples, float* out, Size size)
{
    for_complex<float>(0, 2 * size, [&](auto zero, Size i) {
        using V = decltype(zero);
        const V step = times(conjugate(load<V>(samples + i)), load<V>(samples + i + 2));
        store(out + i, load<V>(out + i) + step);
    });
}

/// The phasor is that within a piece, times the piece's own. The latter stays in double precision,
/// so that no error builds up.
void turn(const float* in, const double* first, const double* step, float* out, Size size)
{
    using One = Vector<double, 16>;
    constexpr Size piece = 32;
    double exact[2 * (piece + 1)] = {1, 0};
    ramp(step[0], step[1], exact, piece + 1);
    float within[2 * piece];
    for (Size i = 0; i < 2 * piece; ++i)
        within[i] = static_cast<float>(exact[i]);

    One start = load<One>(first);
    const auto turn_piece = [&](Size done, Size count) __attribute__((always_inline)) {
        const float re = static_cast<float>(start[0]), im = static_cast<float>(start[1]);
        for_complex<float>(0, 2 * count, [&](auto zero, Size i) {
            using V = decltype(zero);
            const V phasors = load<V>(within + i) * re + times_j(load<V>(within + i)) * im;
            store(out + 2 * done + i, times(load<V>(in + 2 * done + i), phasors));
        });
        start = times(start, load<One>(exact + 2 * piece));
    };
    Size done = 0;
    for (; done + piece <= size; done += piece)
        turn_piece(done, piece);
    turn_piece(done, size - done);
}

template <typename V, int... lane>
V sum_pairs(V a, V b, std::integer_sequence<int, lane...>)
{
    return __builtin_shufflevector(a, b, (2 * lane)...) +
           __builtin_shufflevector(a, b, (2 * lane + 1)...);
}

void add_energies(Columns<const float> samples, Size rows, Size cols, float* energies)
{
    for_vectors<float, 1>(0, rows, [&](auto zero, Size i) {
        using V = decltype(zero);
        V low = zero, high = zero;
        for (Size j = 0; j < cols; ++j) {
            const V first = load<V>(at(samples, i, j)),
                    second = load<V>(at(samples, i, j) + lanes<V>);
            low += first * first;
            high += second * second;
        }
        store(energies + i, load<V>(energies + i) +
                                sum_pairs(low, high, std::make_integer_sequence<int, lanes<V>>()));
    });
}

Moments moments(const float* samples, const float* origin, Size size)
{
    using V = Vector<float>;
    V sums = {}, squares = {}, crossed = {};
    V origins;
    for (int lane = 0; lane < lanes<V>; ++lane)
        origins[lane] = origin[lane % 2];
    const auto add = [&](V value) {
        value -= origins;
        sums += value;
        squares += value * value;
        crossed += value * swap_parts(value);
    };
    Size i = 0;
    for (; i + lanes<V> <= 2 * size; i += lanes<V>)
        add(load<V>(samples + i));
    V rest = origins;
    __builtin_memcpy(&rest, samples + i, (2 * size - i) * sizeof(float));
    add(rest);

    Moments result{};
    for (int lane = 0; lane < lanes<V>; ++lane) {
        result.sum[lane % 2] += sums[lane];
        result.energy += squares[lane];
        result.squares[0] += lane % 2 ? -squares[lane] : squares[lane];
        result.squares[1] += crossed[lane];
    }
    return result;
}

void cancel_image(const float* in, const float* offset, const float* image, float* out, Size size)
{
    const float re = image[0], im = image[1], offset_re = offset[0], offset_im = offset[1];
    for_complex<float>(0, 2 * size, [&](auto zero, Size i) {
        using V = decltype(zero);
        const V value = load<V>(in + i), real_lanes = (conjugate(zero + 1) + 1) / 2;
        const V offsets = real_lanes * offset_re + swap_parts(real_lanes) * offset_im;
        store(out + i, value - offsets - conjugate(value) * re - swap_parts(value) * im);
    });
}

} // namespace
} // namespace gr::fddmimo::simd
