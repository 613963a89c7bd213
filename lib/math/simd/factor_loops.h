// SPDX-License-Identifier: GPL-3.0-or-later
// Inverses and factors of positive definite matrices, for `target.cc` alone.
#pragma once

#include "math/simd/vectors.h"

namespace gr::fddmimo::simd {
namespace {

/// Step k of the elimination below, on the rows from `first`, several vectors at a time. With row k
/// read as zeros and a -1 as its pivot, one rule updates every row.
template <int bytes = widest, int height = 4>
__attribute__((always_inline)) inline void eliminate(double* matrix, Size size, Size k,
                                                     const double* factors,
                                                     Vector<double, 16> inverse, Size first)
{
    using V = Vector<double, bytes>;
    double* const pivots = matrix + 2 * size * k;
    const auto lane = lane_numbers<Vector<std::int64_t, bytes>>();
    for (; first + height * lanes<V> <= 2 * size; first += height * lanes<V>) {
        V scaled[height], turned[height];
        decltype(lane + 0) is_kept[height];
#pragma GCC unroll 4
        for (int i = 0; i < height; ++i) {
            const auto place = lane + (first + i * lanes<V>);
            is_kept[i] = place >> 1 != k;
            const V entry = place == 2 * k
                                ? V{} - 1
                                : masked(load<V>(pivots + first + i * lanes<V>), is_kept[i]);
            scaled[i] = -entry * inverse[0] - times_j(entry) * inverse[1];
            turned[i] = times_j(scaled[i]);
        }
        for (Size j = 0; j < size; ++j) {
            const double re = factors[2 * j], im = factors[2 * j + 1];
#pragma GCC unroll 4
            for (int i = 0; i < height; ++i) {
                double* const to = matrix + 2 * size * j + first + i * lanes<V>;
                store(to, masked(load<V>(to), is_kept[i]) + scaled[i] * re + turned[i] * im);
            }
        }
#pragma GCC unroll 4
        for (int i = 0; i < height; ++i)
            store(pivots + first + i * lanes<V>, scaled[i]);
    }
    if constexpr (height > 1)
        eliminate<bytes, height - 1>(matrix, size, k, factors, inverse, first);
    else if constexpr (bytes > 16)
        eliminate<bytes / 2, 1>(matrix, size, k, factors, inverse, first);
}

/// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. A pivot's
/// imaginary part is only rounding error, but dropping it makes the later errors grow.
bool invert_positive(double* matrix, Size size)
{
    using One = Vector<double, 16>;
    double* const factors = static_cast<double*>(__builtin_alloca(size * sizeof(One)));
    for (Size k = 0; k < size; ++k) {
        const One pivot = load<One>(matrix + 2 * (size * k + k));
        if (!(pivot[0] > 0))
            return false;
        const double tilt = pivot[1] / pivot[0];
        const One inverse = One{1, -tilt} / (pivot[0] + tilt * pivot[1]);
        for (Size j = 0; j < size; ++j)
            store(factors + 2 * j, load<One>(matrix + 2 * (size * j + k)));
        eliminate(matrix, size, k, factors, inverse, 0);
    }
    return true;
}

/// column[first ...] -= the finished columns, each times its entry in row `done`.
template <int bytes = widest, int height = 4>
void subtract_finished(double* matrix, Size size, Size done, Size first)
{
    using V = Vector<double, bytes>;
    double* column = matrix + done * size;
    for (; first + height * lanes<V> <= size; first += height * lanes<V>) {
        V sums[height] = {};
        for (Size k = 0; k < done; ++k)
#pragma GCC unroll 4
            for (int i = 0; i < height; ++i)
                sums[i] +=
                    load<V>(matrix + k * size + first + i * lanes<V>) * matrix[k * size + done];
#pragma GCC unroll 4
        for (int i = 0; i < height; ++i)
            store(column + first + i * lanes<V>, load<V>(column + first + i * lanes<V>) - sums[i]);
    }
    if constexpr (height > 1)
        subtract_finished<bytes, height / 2>(matrix, size, done, first);
    else if constexpr (bytes > 8)
        subtract_finished<bytes / 2, 1>(matrix, size, done, first);
}

bool cholesky(double* matrix, Size size)
{
    constexpr Size width = lanes<Vector<double>>;
    for (Size j = 0; j < size; ++j) {
        // Starting a little above the diagonal keeps whole vectors; those entries are never used.
        const Size aligned = size - (size - j + width - 1) / width * width;
        const Size first = aligned < 0 ? 0 : aligned;
        subtract_finished(matrix, size, j, first);
        double* column = matrix + j * size;
        if (!(column[j] > 0))
            return false;
        const double inverse = 1 / __builtin_sqrt(column[j]);
        for (Size i = first; i < size; ++i)
            column[i] *= i < j ? 0 : inverse;
    }
    return true;
}

/// Small Hermitian matrices, one in each lane. Alone, each would mostly wait for its pivots.
struct Batch {
    using V = Vector<double>;
    struct Entry {
        V re, im;
    };

    Size size;
    Entry lower[max_batched_size][max_batched_size]; ///< [column][row]

    /// Lanes beyond `count` repeat the last matrix.
    void read(double* const* matrices, Size count)
    {
        for (int lane = 0; lane < lanes<V>; ++lane) {
            const double* const matrix = matrices[lane < count ? lane : count - 1];
            for (Size j = 0; j < size; ++j)
                for (Size i = j; i < size; ++i) {
                    lower[j][i].re[lane] = matrix[2 * (j * size + i)];
                    lower[j][i].im[lane] = matrix[2 * (j * size + i) + 1];
                }
        }
    }

    /// Goodnight's sweep operator. On every pivot in turn, it leaves minus the inverse.
    bool sweep(Size k)
    {
        const V pivot = lower[k][k].re, inverse = 1 / pivot;
        for (int lane = 0; lane < lanes<V>; ++lane)
            if (!(pivot[lane] > 0))
                return false;
        Entry column[max_batched_size];
        for (Size i = 0; i < size; ++i)
            column[i] = i < k ? Entry{lower[i][k].re, -lower[i][k].im} : lower[k][i];
        for (Size j = 0; j < size; ++j) {
            const V re = column[j].re * inverse, im = column[j].im * inverse;
            for (Size i = j; j != k && i < size; ++i) {
                lower[j][i].re = lower[j][i].re - column[i].re * re - column[i].im * im;
                lower[j][i].im = lower[j][i].im - column[i].im * re + column[i].re * im;
            }
            if (j < k)
                lower[j][k] = {re, -im};
            else
                lower[k][j] = {re, im};
        }
        lower[k][k] = {-inverse, V{}};
        return true;
    }

    void write_negated(double* const* matrices, Size count) const
    {
        for (int lane = 0; lane < count; ++lane)
            for (Size j = 0; j < size; ++j)
                for (Size i = j; i < size; ++i) {
                    const double re = lower[j][i].re[lane], im = i > j ? lower[j][i].im[lane] : 0;
                    store(matrices[lane] + 2 * (j * size + i), Vector<double, 16>{-re, -im});
                    store(matrices[lane] + 2 * (i * size + j), Vector<double, 16>{-re, im});
                }
    }
};

Size invert_batch(double* const* matrices, Size count, Size size)
{
    Batch batch;
    batch.size = size;
    for (Size done = 0; done < count; done += lanes<Batch::V>) {
        const Size taken = count - done < lanes<Batch::V> ? count - done : lanes<Batch::V>;
        batch.read(matrices + done, taken);
        for (Size k = 0; k < size; ++k)
            if (!batch.sweep(k))
                return done;
        batch.write_negated(matrices + done, taken);
    }
    return count;
}

} // namespace
} // namespace gr::fddmimo::simd
