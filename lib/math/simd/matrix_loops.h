// SPDX-License-Identifier: GPL-3.0-or-later
// Small dense matrices in double precision, for `target.cc` alone.
#pragma once

#include "math/simd/vectors.h"

namespace gr::fddmimo::simd {
namespace {

template <typename Real>
Real* at(Columns<Real> matrix, Size row, Size col)
{
    return matrix.data + 2 * (col * matrix.stride + row);
}

constexpr int num_registers = widest == 64 ? 32 : 16;

/// @tparam is_real whether the right factor is, in which case its strides count real numbers
template <bool is_real>
struct Product {
    Columns<const double> a;
    Size rows;
    Factor b;
    Columns<double> out;
    bool accumulate;

    template <typename V, int height, int width>
    void tile(Size row, Size col) const
    {
        // A second set of sums hides the additions' latency, if there is room for it.
        constexpr bool sums_apart = !is_real && 2 * height * width <= num_registers - 4;
        V sums[height][width] = {}, by_imag[height][width] = {};
        const V turn = times_j(V{} + (b.conjugate ? -1.0 : 1.0));
        for (Size k = 0; k < b.rows; ++k) {
            V left[height];
#pragma GCC unroll 4
            for (int i = 0; i < height; ++i)
                left[i] = in_register(load<V>(at(a, row, k) + i * lanes<V>));
#pragma GCC unroll 8
            for (int j = 0; j < width; ++j) {
                const double* right =
                    b.data + (is_real ? 1 : 2) * (k * b.row_stride + (col + j) * b.col_stride);
#pragma GCC unroll 4
                for (int i = 0; i < height; ++i)
                    sums[i][j] += left[i] * right[0];
#pragma GCC unroll 4
                for (int i = 0; i < height; ++i)
                    if constexpr (sums_apart)
                        by_imag[i][j] += left[i] * right[1];
                    else if constexpr (!is_real)
                        sums[i][j] += swap_parts(left[i]) * turn * right[1];
            }
        }
#pragma GCC unroll 8
        for (int j = 0; j < width; ++j)
#pragma GCC unroll 4
            for (int i = 0; i < height; ++i) {
                double* to = at(out, row, col + j) + i * lanes<V>;
                const V sum =
                    sums_apart ? sums[i][j] + swap_parts(by_imag[i][j]) * turn : sums[i][j];
                store(to, accumulate ? load<V>(to) + sum : sum);
            }
    }

    template <int width, int bytes = widest, int height = 3>
    void strip(Size row, Size col) const
    {
        for (; row + height * bytes / 16 <= rows; row += height * bytes / 16)
            tile<Vector<double, bytes>, height, width>(row, col);
        if (row == rows)
            return;
        if constexpr (height > 1)
            strip<width, bytes, height - 1>(row, col);
        else if constexpr (bytes > 16)
            strip<width, bytes / 2, 1>(row, col);
    }

    // As many sums at once as the registers hold.
    template <int width = is_real        ? num_registers / 4
                          : widest == 64 ? 6
                                         : 2>
    void run(Size col) const
    {
        for (; col + width <= b.cols; col += width)
            strip<width>(0, col);
        if constexpr (width > 1)
            run<width - 1>(col);
    }
};

template <bool is_real>
void product(Columns<const double> a, Size rows, const Factor& b, Columns<double> out,
             bool accumulate)
{
    Product<is_real>{a, rows, b, out, accumulate}.run(0);
}

struct AdjointProduct {
    Columns<const double> a, b;
    Columns<double> out;
    Size rows, cols, depth;

    template <int height, int width>
    void tile(Size row, Size col) const
    {
        using V = Vector<double>;
        using One = Vector<double, 16>;
        V straight[height][width] = {}, crossed[height][width] = {};
        Size whole = 0;
        for (; whole + lanes<V> / 2 <= depth; whole += lanes<V> / 2)
#pragma GCC unroll 4
            for (int j = 0; j < width; ++j) {
                const V right = in_register(load<V>(at(b, whole, col + j)));
#pragma GCC unroll 4
                for (int i = 0; i < height; ++i) {
                    const V left = in_register(load<V>(at(a, whole, row + i)));
                    straight[i][j] += left * right;
                    crossed[i][j] += left * swap_parts(right);
                }
            }
#pragma GCC unroll 4
        for (int j = 0; j < width; ++j)
#pragma GCC unroll 4
            for (int i = 0; i < height; ++i) {
                One re = sum_parts(straight[i][j]), im = sum_parts(crossed[i][j]);
                for (Size k = whole; k < depth; ++k) {
                    re += load<One>(at(a, k, row + i)) * load<One>(at(b, k, col + j));
                    im += load<One>(at(a, k, row + i)) * swap_parts(load<One>(at(b, k, col + j)));
                }
                store(at(out, row + i, col + j), One{re[0] + re[1], im[0] - im[1]});
            }
    }

    template <int width>
    void strip(Size col) const
    {
        Size row = 0;
        for (; row + 2 <= rows; row += 2)
            tile<2, width>(row, col);
        if (row < rows)
            tile<1, width>(row, col);
    }

    template <int width = widest == 64 ? 3 : 2>
    void run(Size col) const
    {
        for (; col + width <= cols; col += width)
            strip<width>(col);
        if constexpr (width > 1)
            run<width - 1>(col);
    }
};

void adjoint_product(Columns<const double> a, Columns<const double> b, Columns<double> out,
                     Size rows, Size cols, Size depth)
{
    AdjointProduct{a, b, out, rows, cols, depth}.run(0);
}

double dot(const double* a, const double* b, Size size)
{
    using V = Vector<double>;
    V sums[4] = {};
    Size i = 0;
    for (; i + 4 * lanes<V> <= size; i += 4 * lanes<V>)
#pragma GCC unroll 4
        for (int j = 0; j < 4; ++j)
            sums[j] += load<V>(a + i + j * lanes<V>) * load<V>(b + i + j * lanes<V>);
    for (; i + lanes<V> <= size; i += lanes<V>)
        sums[0] += load<V>(a + i) * load<V>(b + i);
    const auto parts = sum_parts((sums[0] + sums[1]) + (sums[2] + sums[3]));
    double sum = parts[0] + parts[1];
    for (; i < size; ++i)
        sum += a[i] * b[i];
    return sum;
}

void add_scaled(double scale, const double* __restrict a, double* __restrict out, Size size)
{
    for (Size i = 0; i < size; ++i)
        out[i] += scale * a[i];
}

void column_dots(Columns<const double> a, Columns<const double> b, Size rows, Size cols,
                 double* out)
{
    using V = Vector<double>;
    const Size whole = 2 * rows / lanes<V> * lanes<V>;
    for (Size j = 0; j < cols; ++j) {
        const double *left = at(a, 0, j), *right = at(b, 0, j);
        V sum = {};
        for (Size i = 0; i < whole; i += lanes<V>)
            sum += load<V>(left + i) * load<V>(right + i);
        auto parts = sum_parts(sum);
        for (Size i = whole; i < 2 * rows; i += 2)
            parts += load<decltype(parts)>(left + i) * load<decltype(parts)>(right + i);
        out[j] = parts[0] + parts[1];
    }
}

void add_scaled_columns(const double* scales, Columns<const double> a, Columns<double> out,
                        Size rows, Size cols)
{
    for (Size j = 0; j < cols; ++j)
        for_complex(0, 2 * rows, [&, scale = scales[j]](auto zero, Size i) {
            using V = decltype(zero);
            store(at(out, 0, j) + i, load<V>(at(out, 0, j) + i) + scale * load<V>(at(a, 0, j) + i));
        });
}

/// Doubles the filled length at each step, so rounding errors grow only with its logarithm.
void ramp(double re, double im, double* out, Size size)
{
    for (Size filled = 1; filled < size; filled *= 2) {
        const Size count = size - filled < filled ? size - filled : filled;
        for_complex(0, 2 * count, [&](auto zero, Size i) {
            const auto earlier = load<decltype(zero)>(out + i);
            store(out + 2 * filled + i, earlier * re + times_j(earlier) * im);
        });
        const double squared_re = re * re - im * im;
        im = 2 * re * im;
        re = squared_re;
    }
}

void weigh_ramp(const double* distances, double* ramps, Size size)
{
    for_complex(0, 2 * size, [&](auto zero, Size i) {
        const auto distance = load<decltype(zero)>(distances + i);
        const auto once = distance * load<decltype(zero)>(ramps + i);
        store(ramps + 2 * size + i, times_j(once));
        store(ramps + 4 * size + i, distance * once);
    });
}

} // namespace
} // namespace gr::fddmimo::simd
