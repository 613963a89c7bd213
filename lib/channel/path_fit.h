// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/measurement.h"
#include "common/linalg.h"

namespace gr::fddmimo {

/// Paths fitted to samples Y by minimising ‖Y - Σ gain · atom‖² + ridge · Σ |gain|².
/// Gains are always the least-squares ones, taken at the centre of both axes. Everything comes from
/// correlations with Y and from the two axes' Gram matrices, so the residual is seldom formed.
class PathFit {
public:
    /// The fit keeps references to `layout` and `samples`, whose squared norm is `energy`.
    PathFit(const Measurement& layout, const MatrixXcd& samples, double energy);

    void place(VectorXd delay_steps, VectorXd angle_steps);
    void add(double delay_step, double angle_step);
    void remove(Index path);
    /// Takes effect when the paths next change.
    void set_ridge(double ridge) { ridge_ = ridge; }
    double ridge() const { return ridge_used_; }

    /// Newton steps on all paths together, until one would gain less than `tolerance` of energy.
    void refine(double tolerance, int max_steps);

    Index size() const { return gains_.size(); }
    const VectorXd& delay_steps() const { return delay_steps_; }
    const VectorXd& angle_steps() const { return angle_steps_; }
    const VectorXcd& gains() const { return gains_; }
    double residual_energy() const { return cost_ - ridge_used_ * gains_.squaredNorm(); }
    MatrixXcd residual() const;
    /// The energy that each path explains and the others could not.
    VectorXd own_energies() const;

    /// The inverse observed Fisher matrix of delay steps, angle steps, Re gains and Im gains. Where
    /// the residual's term makes that indefinite, the expected Fisher matrix stands in.
    MatrixXd covariance(double noise_var) const;

private:
    /// [l, a, b] ↦ Σ p^a q^b conj(atom_l) · residual, for the orders (a, b) of `moment_orders`.
    MatrixXcd residual_moments() const;
    MatrixXd expected_curvature() const;
    Cholesky factor_curvature(const MatrixXcd& moments, double prior, double damping) const;
    Complex gram(int delay_order, int angle_order, Index row, Index col) const;

    const Measurement* layout_;
    const MatrixXcd* samples_;
    double energy_, cost_, ridge_ = 0, ridge_used_ = 0;
    VectorXd delay_steps_, angle_steps_;
    VectorXcd gains_;
    MatrixXcd delay_ramps_, angle_ramps_, delay_gram_, angle_gram_, sample_moments_, inverse_gram_;
};

} // namespace gr::fddmimo
