// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops. `target.cc` is compiled once for each instruction set, and one set is picked at
// run time. Those files include no Eigen and call no inline library function: the linker could
// keep the AVX-512 copy of such a function for everyone.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fddmimo::simd {

using Size = std::ptrdiff_t;

/// A column-major matrix of complex numbers, stored as (re, im). Strides count complex numbers.
template <typename Real>
struct Columns {
    Real* data;
    Size stride;
};

/// Several runs of complex numbers, each from its entry `first`.
template <typename Real>
struct Streams {
    Real* const* data;
    Size count, first;
};

/// A complex matrix that may be read transposed or conjugated.
struct Factor {
    const double* data;
    Size rows, cols, row_stride, col_stride;
    bool conjugate;
};

inline constexpr Size max_batched_size = 16;

/// Log-likelihood ratios are 16-bit integers, positive for a 0, with this many steps to a nat.
inline constexpr int llr_unit = 32;
/// Channel ratios up to this cannot overflow when 30 checks add theirs.
inline constexpr int max_channel_llr = 2047;
/// The decoder's rows of ratios are padded to a multiple of this.
inline constexpr int llr_padding = 32;
inline constexpr int max_check_degree = 19, max_lifting = 384;

/// One row of a lifted LDPC base graph. Each variable column holds its `lifting` beliefs and then
/// the first `llr_padding` again, so that a vector can be read from any place in it.
struct CheckLayer {
    Size degree, lifting, padded;
    std::int16_t* const* columns; ///< [edge]; rewritten in this row's rotation
    const int* rotations;         ///< [edge]: from the column's present rotation to this row's
    std::int16_t* messages;       ///< [edge, padded]: what this row told each variable last time
};

/// Sums over complex samples x.
struct Moments {
    double sum[2];     ///< of x
    double squares[2]; ///< of x²
    double energy;     ///< of |x|²
};

struct Kernels {
    const char* name;
    /// out = a · b, or out += a · b
    void (*product)(Columns<const double> a, Size rows, const Factor& b, Columns<double> out,
                    bool accumulate);
    /// The same, where b holds real numbers
    decltype(product) real_product;
    /// out = a^H · b
    void (*adjoint_product)(Columns<const double> a, Columns<const double> b, Columns<double> out,
                            Size rows, Size cols, Size depth);
    /// Inverts a Hermitian matrix in place; false if it is not positive definite.
    bool (*invert_positive)(double* matrix, Size size);
    /// The same for many of at most `max_batched_size`. Returns how many it did before one failed.
    Size (*invert_batch)(double* const* matrices, Size count, Size size);
    /// Replaces a real matrix's lower triangle by its Cholesky factor; false if there is none.
    bool (*cholesky)(double* matrix, Size size);
    double (*dot)(const double* a, const double* b, Size size);
    /// out += scale · a, on real numbers
    void (*add_scaled)(double scale, const double* a, double* out, Size size);
    /// The same two for each column of complex matrices.
    void (*column_dots)(Columns<const double> a, Columns<const double> b, Size rows, Size cols,
                        double* out);
    void (*add_scaled_columns)(const double* scales, Columns<const double> a, Columns<double> out,
                               Size rows, Size cols);
    /// Given out[0], fills out[n] = out[0] · step^n, on complex numbers.
    void (*ramp)(double step_re, double step_im, double* out, Size size);
    /// Follows the complex ramp u with j·p·u and p²·u, where `distances` holds each p twice.
    void (*weigh_ramp)(const double* distances, double* ramps, Size size);
    /// out[o][i] = Σ_k weights[o · inputs + k] · in[k][i], on complex floats
    void (*mix)(const float* weights, Streams<const float> in, Streams<float> out, Size size);
    /// out += a · b, entry by entry, on complex floats
    void (*add_modulated)(const float* a, const float* b, float* out, Size size);
    /// out = a · b, likewise
    void (*multiply_samples)(const float* a, const float* b, float* out, Size size);
    /// out = scale · in, on real numbers
    void (*copy_scaled)(const float* in, float scale, float* out, Size size);
    /// out[i] += samples[i + 1] · conj(samples[i])
    void (*add_steps)(const float* samples, float* out, Size size);
    /// out[i] = in[i] · first · step^i, where those two are complex doubles
    void (*turn)(const float* in, const double* first, const double* step, float* out, Size size);
    /// energies[i] += Σ_j |samples(i, j)|²
    void (*add_energies)(Columns<const float> samples, Size rows, Size cols, float* energies);
    /// Of the samples less the complex `origin`.
    Moments (*moments)(const float* samples, const float* origin, Size size);
    /// out[i] = in[i] - offset - image · conj(in[i])
    void (*cancel_image)(const float* in, const float* offset, const float* image, float* out,
                         Size size);
    /// out[i] = Σ_k in[k][i] modulo 2, where `out` may be one of the inputs
    void (*sum_bits)(const std::uint8_t* const* in, Size inputs, std::uint8_t* out, Size size);
    /// Gray QAM symbols with levels ±half_step, ±3 half_step, ..., from planes[bit · size +
    /// symbol].
    void (*map)(const std::uint8_t* planes, Size size, int bits_per_symbol, float half_step,
                float* symbols);
    /// Negates the ratios whose bit is 1.
    void (*flip_ratios)(const std::uint8_t* bits, std::int16_t* llrs, Size size);
    /// sums += llrs, within ±max_channel_llr
    void (*add_ratios)(const std::int16_t* llrs, std::int16_t* sums, Size size);
    /// A ratio of zero gives a 1, or silence would pass for the all-zero word, whose CRC holds.
    void (*decide)(const std::int16_t* llrs, std::uint8_t* bits, Size size);
    /// Updates one layer of the decoder. True if all its checks hold afterwards.
    bool (*update_layer)(const CheckLayer& layer);
    /// The max-log ratios of equalised Gray QAM symbols with levels ±1, ±3, ..., given as real
    /// and imaginary parts, each times `weights`: llrs[level of the bit · size + part].
    void (*demap)(const float* parts, const float* weights, Size size, int bits_per_part,
                  std::int16_t* llrs);
};

extern const Kernels portable, avx2, avx512;

/// The widest set that this CPU runs, or the one that $FDDMIMO_SIMD names.
const Kernels& kernels();

} // namespace gr::fddmimo::simd
