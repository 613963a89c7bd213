// SPDX-License-Identifier: GPL-3.0-or-later
// Compiler vectors, for `target.cc` alone.
#pragma once

#include "math/simd/kernels.h"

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

/// GCC would rather read a value from memory at each use, and the loads then set the pace.
template <typename V>
V in_register(V value)
{
#if defined(__AVX2__)
    asm("" : "+v"(value));
#endif
    return value;
}

template <typename V, int... lane>
V lane_numbers(std::integer_sequence<int, lane...>)
{
    return V{lane...};
}

template <typename V>
V lane_numbers()
{
    return lane_numbers<V>(std::make_integer_sequence<int, lanes<V>>());
}

/// Zero where the comparison that made `mask` was false.
template <typename V, typename Mask>
V masked(V value, Mask mask)
{
    return reinterpret_cast<V>(reinterpret_cast<Mask>(value) & mask);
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

template <typename V, int... lane>
V times(V a, V b, std::integer_sequence<int, lane...>)
{
    return a * __builtin_shufflevector(b, b, (lane & ~1)...) +
           times_j(a) * __builtin_shufflevector(b, b, (lane | 1)...);
}

/// The products of complex numbers.
template <typename V>
V times(V a, V b)
{
    return times(a, b, std::make_integer_sequence<int, lanes<V>>());
}

template <typename V, int... lane>
V conjugate(V value, std::integer_sequence<int, lane...>)
{
    return value * V{(lane % 2 ? -1 : 1)...};
}

template <typename V>
V conjugate(V value)
{
    return conjugate(value, std::make_integer_sequence<int, lanes<V>>());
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

/// Covers the scalars [first, end), a multiple of `least`, with `step(zero vector, position)`.
template <typename Scalar, int least, int bytes = widest, typename Step>
__attribute__((always_inline)) inline void for_vectors(Size first, Size end, Step step)
{
    constexpr int count = bytes / sizeof(Scalar);
    for (; first + count <= end; first += count)
        step(Vector<Scalar, bytes>{}, first);
    if constexpr (count > least)
        for_vectors<Scalar, least, bytes / 2>(first, end, step);
}

/// The same for the parts of complex numbers.
template <typename Scalar = double, typename Step>
__attribute__((always_inline)) inline void for_complex(Size first, Size end, Step step)
{
    for_vectors<Scalar, 2>(first, end, step);
}

} // namespace
} // namespace gr::fddmimo::simd
