// SPDX-License-Identifier: GPL-3.0-or-later
// Compiler vectors, for `target.cc` alone.
#pragma once

#include "simd/kernels.h"

#include <utility>

namespace gr::fddmimo::simd {
namespace {

#if defined(__AVX512BW__)
constexpr int widest = 64;
#elif defined(__AVX2__)
constexpr int widest = 32;
#else
constexpr int widest = 16;
#endif

template <typename Scalar, int bytes>
struct VectorOf {
    typedef Scalar Type __attribute__((vector_size(bytes)));
};
template <typename Scalar, int bytes = widest>
using Vector = typename VectorOf<Scalar, bytes>::Type;

template <typename V>
constexpr int lanes = sizeof(V) / sizeof(std::declval<V>()[0]);

template <typename V>
V load(const void* from)
{
    V value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

template <typename V>
void store(void* to, V value)
{
    __builtin_memcpy(to, &value, sizeof value);
}

template <typename V, int... lane>
V swap_parts(V value, std::integer_sequence<int, lane...>)
{
    return __builtin_shufflevector(value, value, (lane ^ 1)...);
}

/// Exchanges the real and the imaginary part of each complex number.
template <typename V>
V swap_parts(V value)
{
    return swap_parts(value, std::make_integer_sequence<int, lanes<V>>());
}

template <typename V, int... lane>
V times_j(V value, std::integer_sequence<int, lane...>)
{
    return swap_parts(value) * V{(lane % 2 ? 1 : -1)...};
}

template <typename V>
V times_j(V value)
{
    return times_j(value, std::make_integer_sequence<int, lanes<V>>());
}

/// The sum of the even lanes and that of the odd lanes.
template <typename V>
Vector<double, 16> sum_parts(V value)
{
    if constexpr (sizeof value == 64)
        return sum_parts(__builtin_shufflevector(value, value, 0, 1, 2, 3) +
                         __builtin_shufflevector(value, value, 4, 5, 6, 7));
    else if constexpr (sizeof value == 32)
        return __builtin_shufflevector(value, value, 0, 1) +
               __builtin_shufflevector(value, value, 2, 3);
    else
        return value;
}

/// Covers the doubles [first, end), an even number, with `step(vector of some width, position)`.
template <int bytes = widest, typename Step>
__attribute__((always_inline)) inline void for_complex(Size first, Size end, Step step)
{
    for (; first + bytes / 8 <= end; first += bytes / 8)
        step(Vector<double, bytes>{}, first);
    if constexpr (bytes > 16)
        for_complex<bytes / 2>(first, end, step);
}

} // namespace
} // namespace gr::fddmimo::simd
