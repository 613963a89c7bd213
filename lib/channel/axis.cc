// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/axis.h"

namespace gr::fddmimo {
namespace {

/// Of n · sin(Δ/2). For two paths that are nearer, the closed form's quotients lose their digits.
constexpr double least_separation = 0.2;

} // namespace

Axis::Points::Points(Eigen::VectorXi indices_, double first_distance_)
    : indices(std::move(indices_)),
      distances((indices.cast<double>().array() + first_distance_) * Complex(1, 1)),
      first_distance(first_distance_)
{
}

MatrixXcd Axis::Points::ramps(const VectorXd& phase_steps, bool is_weighted) const
{
    const Index size = indices.size(), span = indices[size - 1] + 1;
    const Index each = is_weighted ? num_orders : 1;
    const bool has_gaps = span > size;
    MatrixXcd out(size, each * phase_steps.size());
    VectorXcd whole(has_gaps ? span : 0);
    for (Index l = 0; l < phase_steps.size(); ++l) {
        Complex* const ramp = &out(0, each * l);
        fill_ramp(first_distance * phase_steps[l], phase_steps[l], has_gaps ? whole.data() : ramp,
                  span);
        for (Index i = 0; has_gaps && i < size; ++i)
            ramp[i] = whole[indices[i]];
        if (is_weighted)
            simd::kernels().weigh_ramp(reals(distances.data()), reals(ramp), size);
    }
    return out;
}

Axis::Axis(Eigen::VectorXi grid_indices)
{
    const int last = grid_indices[grid_indices.size() - 1];
    whole_ = Points(std::move(grid_indices), -last / 2.0);
    const auto distances = whole_.distances.real().array();
    spread_ = std::sqrt((distances - distances.mean()).square().mean());

    above_ = below_ = Eigen::VectorXi::Constant(last / 2 + 1, -1);
    for (int i = 0; i < size(); ++i) {
        const int twice_distance = 2 * indices()[i] - last;
        (twice_distance >= 0 ? above_ : below_)[std::abs(twice_distance) / 2] = i;
    }
    Eigen::VectorXi used(above_.size());
    Index count = 0;
    for (int i = 0; i < used.size(); ++i)
        if (above_[i] >= 0 || below_[i] >= 0)
            used[count++] = i;
    half_ = Points(used.head(count), last % 2 / 2.0);
}

MatrixXcd Axis::fold(const MatrixXcd& samples) const
{
    const VectorXcd none = VectorXcd::Zero(samples.rows());
    const auto column = [&](int index) { return index < 0 ? none.data() : &samples(0, index); };
    MatrixXcd folded(samples.rows(), 2 * half_.indices.size());
    for (Index i = 0; i < half_.indices.size(); ++i) {
        const Complex* const above = column(above_[half_.indices[i]]);
        const Complex* const below = column(below_[half_.indices[i]]);
        Complex *const sums = &folded(0, 2 * i), *const differences = sums + samples.rows();
        for (Index n = 0; n < samples.rows(); ++n) {
            const Complex sum = above[n] + below[n], difference = above[n] - below[n];
            sums[n] = sum;
            differences[n] = {difference.imag(), -difference.real()}; // times -j
        }
    }
    return folded;
}

void Axis::correlate(const MatrixXcd& folded, const VectorXd& phase_steps, Output out) const
{
    set_product_by_parts(folded, half_.ramps(phase_steps, true), out);
    for (Index col = 1; col < out.cols; col += num_orders)
        Eigen::Map<VectorXcd>(out.data + col * out.stride, out.rows) *= imaginary_unit;
}

MatrixXcd Axis::gram_with_gaps(const VectorXd& phase_steps) const
{
    const Index count = phase_steps.size();
    const MatrixXcd sums = adjoint_product(ramps(phase_steps), whole_.ramps(phase_steps, true));
    MatrixXcd out(count, num_orders * count);
    for (int order = 0; order < num_orders; ++order)
        out.middleCols(order * count, count) =
            sums(Eigen::all, Eigen::seqN(order, count, num_orders));
    out.middleCols(count, count) *= -imaginary_unit;
    return out;
}

/// Σ p^order · u, on an axis without gaps.
Axis::Sums Axis::summed_ramp(double phase_step) const
{
    const Eigen::RowVector3d halves =
        half_.ramps(VectorXd::Constant(1, phase_step), true).colwise().sum().real();
    return {2 * halves[0] - size() % 2, Complex(0, -2 * halves[1]), 2 * halves[2]};
}

MatrixXcd Axis::gram(const VectorXd& phase_steps) const
{
    if (span() > size())
        return gram_with_gaps(phase_steps);

    // The sums are the Dirichlet kernel D(Δ) = sin(nΔ/2) / sin(Δ/2) of two steps' difference, -j
    // times its slope, and minus its curvature.
    const Index count = phase_steps.size();
    const double n = size();
    const VectorXcd halves = (phase_steps / 2).unaryExpr(&phasor);
    const VectorXcd ends = (n / 2 * phase_steps).unaryExpr(&phasor);
    MatrixXcd out(count, num_orders * count);
    for (Index col = 0; col < count; ++col)
        for (Index row = 0; row <= col; ++row) {
            const Complex half = halves[col] * std::conj(halves[row]);
            const Complex end = ends[col] * std::conj(ends[row]);
            Sums sums{n, 0, n * square(spread_)};
            if (std::abs(half.imag()) * n > least_separation) {
                const double inverse = 1 / half.imag(), kernel = end.imag() * inverse;
                const double slope = (n * end.real() - kernel * half.real()) * inverse / 2;
                sums = {kernel, Complex(0, -slope),
                        (n * n - 1) * kernel / 4 + slope * half.real() * inverse};
            } else if (row != col) {
                sums = summed_ramp(phase_steps[col] - phase_steps[row]);
            }
            for (int order = 0; order < num_orders; ++order) {
                out(col, order * count + row) = std::conj(sums[order]);
                out(row, order * count + col) = sums[order];
            }
        }
    return out;
}

} // namespace gr::fddmimo
