// SPDX-License-Identifier: GPL-3.0-or-later
// Small complex matrix products, where estimator and solver spend their time. Eigen fixes its
// instruction set at compile time; these use the one picked at run time.
#pragma once

#include "math/numeric.h"
#include "math/simd/kernels.h"

namespace gr::fddmimo {

template <typename Real>
const Real* reals(const std::complex<Real>* numbers)
{
    return reinterpret_cast<const Real*>(numbers);
}

template <typename Real>
Real* reals(std::complex<Real>* numbers)
{
    return reinterpret_cast<Real*>(numbers);
}

/// A stored column-major matrix, or a block of one.
template <typename Scalar>
struct View {
    Scalar* data;
    Index rows, cols, stride;

    template <typename Matrix, typename = typename std::decay_t<Matrix>::StorageIndex>
    View(Matrix&& matrix)
        : data(matrix.data()), rows(matrix.rows()), cols(matrix.cols()),
          stride(matrix.outerStride())
    {
        static_assert(!std::decay_t<Matrix>::IsRowMajor);
    }
    auto columns() const
    {
        return simd::Columns<std::remove_pointer_t<decltype(reals(data))>>{reals(data), stride};
    }
};
using Input = View<const Complex>;
using Output = View<Complex>;

/// The right factor of a product, which can be transposed or conjugated at no cost.
inline simd::Factor plain(Input m)
{
    return {reals(m.data), m.rows, m.cols, 1, m.stride, false};
}

inline simd::Factor conjugated(Input m)
{
    return {reals(m.data), m.rows, m.cols, 1, m.stride, true};
}

inline simd::Factor transposed(Input m)
{
    return {reals(m.data), m.cols, m.rows, m.stride, 1, false};
}

inline simd::Factor adjoint(Input m)
{
    return {reals(m.data), m.cols, m.rows, m.stride, 1, true};
}

/// out = a · b. Here and below, `out` must not overlap the factors.
inline void set_product(Input a, const simd::Factor& b, Output out)
{
    simd::kernels().product(a.columns(), a.rows, b, out.columns(), false);
}

/// out += a · b
inline void add_product(Input a, const simd::Factor& b, Output out)
{
    simd::kernels().product(a.columns(), a.rows, b, out.columns(), true);
}

inline MatrixXcd product(Input a, const simd::Factor& b)
{
    MatrixXcd out(a.rows, b.cols);
    set_product(a, b, out);
    return out;
}

inline MatrixXcd product(Input a, const MatrixXd& b)
{
    MatrixXcd out(a.rows, b.cols());
    simd::kernels().real_product(a.columns(), a.rows,
                                 {b.data(), b.rows(), b.cols(), 1, b.rows(), false},
                                 Output(out).columns(), false);
    return out;
}

/// out = a · b, with each column of b read as twice as many real numbers.
inline void set_product_by_parts(Input a, Input b, Output out)
{
    constexpr Index cached_entries = 1024; // of a, which each few columns of b read again
    const Index depth = std::max<Index>(cached_entries / a.rows, 64);
    for (Index first = 0; first < a.cols; first += depth) {
        const simd::Factor parts{
            reals(b.data) + first, std::min(depth, a.cols - first), b.cols, 1, 2 * b.stride, false};
        simd::kernels().real_product({reals(a.data + first * a.stride), a.stride}, a.rows, parts,
                                     out.columns(), first > 0);
    }
}

/// a^H · b
inline MatrixXcd adjoint_product(Input a, Input b)
{
    MatrixXcd out(a.cols, b.cols);
    simd::kernels().adjoint_product(a.columns(), b.columns(), Output(out).columns(), a.cols, b.cols,
                                    a.rows);
    return out;
}

/// out = a · b^H, where that is known to be Hermitian: the upper part is mirrored, not computed.
inline void set_hermitian_product(const MatrixXcd& a, const MatrixXcd& b, MatrixXcd& out)
{
    const Index size = a.rows(), strip = size < 24 ? 4 : 12; // of columns, in whole vectors
    out.resize(size, size);
    for (Index first = 0; first < size; first += strip) {
        const Index width = std::min(strip, size - first);
        set_product(a.bottomRows(size - first), adjoint(b.middleRows(first, width)),
                    out.block(first, first, size - first, width));
        out.block(0, first, first, width) = out.block(first, 0, width, first).adjoint();
    }
}

/// basis · core · basis^H
inline MatrixXcd congruence(Input basis, Input core)
{
    return product(product(basis, plain(core)), adjoint(basis));
}

/// Re Σ conj(a) b, over whole columns of equal number and height.
inline double real_dot(Input a, Input b)
{
    return simd::kernels().dot(reals(a.data), reals(b.data), 2 * a.rows * a.cols);
}

/// out += scale · a, over whole columns of equal number and height.
inline void add_scaled(double scale, Input a, Output out)
{
    simd::kernels().add_scaled(scale, reals(a.data), reals(out.data), 2 * a.rows * a.cols);
}

/// out[j] = Re Σ conj(a) b over column j
inline void column_dots(Input a, Input b, double* out)
{
    simd::kernels().column_dots(a.columns(), b.columns(), a.rows, a.cols, out);
}

/// Column j of out += scales[j] · that of a
inline void add_scaled_columns(const double* scales, Input a, Output out)
{
    simd::kernels().add_scaled_columns(scales, a.columns(), out.columns(), a.rows, a.cols);
}

/// out[n] = exp(j (first_rad + n · step_rad))
inline void fill_ramp(double first_rad, double step_rad, Complex* out, Index size)
{
    out[0] = phasor(first_rad);
    const Complex step = phasor(step_rad);
    simd::kernels().ramp(step.real(), step.imag(), reals(out), size);
}

} // namespace gr::fddmimo
