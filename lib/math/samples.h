// SPDX-License-Identifier: GPL-3.0-or-later
// Passes over complex floats, by the instruction set picked at run time.
#pragma once

#include "math/products.h"

namespace gr::fddmimo {

/// Where each antenna's samples begin.
using AntennaSamples = std::vector<const Sample*>;

/// @param first the row at which they begin
inline AntennaSamples columns_of(const Eigen::Ref<const MatrixXcf>& matrix, Index first = 0)
{
    AntennaSamples columns(matrix.cols());
    for (Index col = 0; col < matrix.cols(); ++col)
        columns[col] = matrix.col(col).data() + first;
    return columns;
}

/// out[i] = a[i] · b[i]. Here and in `turn`, `out` may be an input.
inline void multiply(const Sample* a, const Sample* b, Sample* out, Index size)
{
    simd::kernels().multiply_samples(reals(a), reals(b), reals(out), size);
}

inline void copy_scaled(const Sample* in, float scale, Sample* out, Index size)
{
    simd::kernels().copy_scaled(reals(in), scale, reals(out), 2 * size);
}

/// out[i] = in[i] · first · exp(j · step_rad · i)
inline void turn(const Sample* in, Complex first, double step_rad, Sample* out, Index size)
{
    const Complex step = phasor(step_rad);
    simd::kernels().turn(reals(in), reals(&first), reals(&step), reals(out), size);
}

/// Each row times its gain.
inline MatrixXcf scale_rows(const VectorXcf& gains, const Eigen::Ref<const MatrixXcf>& matrix)
{
    MatrixXcf scaled(matrix.rows(), matrix.cols());
    for (Index col = 0; col < matrix.cols(); ++col)
        multiply(gains.data(), matrix.col(col).data(), scaled.col(col).data(), matrix.rows());
    return scaled;
}

/// energies[i] += |samples[i]|²
inline void add_energies(const Sample* samples, float* energies, Index size)
{
    simd::kernels().add_energies({reals(samples), size}, size, 1, energies);
}

inline Eigen::VectorXf row_energies(const MatrixXcf& samples)
{
    Eigen::VectorXf energies = Eigen::VectorXf::Zero(samples.rows());
    simd::kernels().add_energies({reals(samples.data()), samples.rows()}, samples.rows(),
                                 samples.cols(), energies.data());
    return energies;
}

inline simd::Moments moments_of(const Sample* samples, Index size, Sample origin = 0)
{
    return simd::kernels().moments(reals(samples), reals(&origin), size);
}

inline double energy_of(const MatrixXcf& samples)
{
    return moments_of(samples.data(), samples.size()).energy;
}

/// a · b, in single precision.
inline MatrixXcf sample_product(const Eigen::Ref<const MatrixXcf>& a, const MatrixXcf& b)
{
    MatrixXcf out(a.rows(), b.cols());
    std::vector<Sample*> columns(out.cols());
    for (Index col = 0; col < out.cols(); ++col)
        columns[col] = out.col(col).data();
    simd::kernels().mix(reals(b.data()),
                        {reinterpret_cast<const float**>(columns_of(a).data()), a.cols(), 0},
                        {reinterpret_cast<float**>(columns.data()), out.cols(), 0}, out.rows());
    return out;
}

} // namespace gr::fddmimo
