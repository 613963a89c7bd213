// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/products.h"

#include <array>

namespace gr::fddmimo {

/// The measured subcarriers, as points of a regular grid. Along it a path is a phase ramp, so its
/// atom is the outer product of that and a wavefront, and is never formed.
///
/// Below, a path's ramp is u = exp(j · phase step · p), where p is the distance from the centre.
/// Sums weighted by p and p² are the makings of its first two derivatives.
class Axis {
public:
    static constexpr int num_orders = 3;

    Axis() = default;
    /// @param indices ascending, from 0
    explicit Axis(Eigen::VectorXi indices);

    const Eigen::VectorXi& indices() const { return whole_.indices; }
    Index size() const { return indices().size(); }
    int span() const { return indices()[size() - 1] + 1; }
    /// The index at which every ramp has phase zero.
    double centre() const { return (span() - 1) / 2.0; }
    /// The standard deviation of the indices.
    double spread() const { return spread_; }

    /// [point, path]
    MatrixXcd ramps(const VectorXd& phase_steps) const { return whole_.ramps(phase_steps, false); }
    /// [path, order and path]: Σ p^order · conj(u) · u
    MatrixXcd gram(const VectorXd& phase_steps) const;

    /// The sum and the difference of the samples at p and -p. A ramp meets these with its cosine
    /// and its sine alone, which halves the work of `correlate`.
    MatrixXcd fold(const MatrixXcd& samples) const;
    /// out[antenna, path and order] = Σ p^order · conj(u) · samples
    void correlate(const MatrixXcd& folded, const VectorXd& phase_steps, Output out) const;

private:
    struct Points {
        Points() = default;
        Points(Eigen::VectorXi indices, double first_distance);
        /// @param is_weighted to follow each u with j·p·u and p²·u
        MatrixXcd ramps(const VectorXd& phase_steps, bool is_weighted) const;

        Eigen::VectorXi indices;
        VectorXcd distances; ///< p + jp, to scale real and imaginary parts alike
        double first_distance = 0;
    };
    using Sums = std::array<Complex, num_orders>;

    MatrixXcd gram_with_gaps(const VectorXd& phase_steps) const;
    Sums summed_ramp(double phase_step) const;

    Points whole_, half_;
    /// [point of the half]: the samples above and below the centre, or -1 where there is none.
    Eigen::VectorXi above_, below_;
    double spread_ = 0;
};

} // namespace gr::fddmimo
