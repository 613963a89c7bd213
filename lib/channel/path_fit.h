// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/measurement.h"
#include "math/linalg.h"

namespace gr::fddmimo {

/// Paths fitted to samples Y by minimising ‖Y - Σ gain · atom‖² + ridge · Σ |gain|².
/// A path has a place, and a gain for each polarisation. Gains are always the least-squares ones,
/// taken at the centre of the panel and of the band. Everything comes from correlations with Y and
/// from the Gram matrices along frequency and across the panel, so the residual is seldom formed.
class PathFit {
public:
    /// The fit keeps a reference to it.
    explicit PathFit(const Measurement& measurement);

    /// @param places [path, axis]: the delay step, and then each sine
    void place(MatrixXd places);
    void add(const MatrixXd& places);
    void remove(Index path);
    /// Takes effect when the paths next change.
    void set_ridge(double ridge) { ridge_ = ridge; }
    double ridge() const { return ridge_used_; }

    /// Newton steps on all paths together, until one would gain less than `tolerance` of energy.
    void refine(double tolerance, int max_steps);

    Index size() const { return places_.rows(); }
    const MatrixXd& places() const { return places_; }
    VectorXd delay_steps() const { return places_.col(0); }
    /// [path, group of the aperture]
    const MatrixXcd& gains() const { return gains_; }
    /// [antenna, path]: each path's value at the centre of the band.
    MatrixXcd beams() const;
    double residual_energy() const { return cost_ - ridge_used_ * gains_.squaredNorm(); }
    double explained_energy() const { return measurement_->energy - cost_; }
    /// The samples, less the complex numbers that the fit has taken from them.
    double free_samples() const;
    MatrixXcd residual() const;
    /// The largest squared correlation between one of the atoms and the first of `other`.
    double overlap_with(const PathFit& other) const;
    /// The energy that each path explains and the others could not.
    VectorXd own_energies() const;

    /// The inverse observed Fisher matrix of the places, axis after axis, and of the real and the
    /// imaginary parts of each path's Σ mix · gain over the groups. Where the residual's term makes
    /// the matrix indefinite, the expected one stands in.
    MatrixXd covariance(double noise_var, const MatrixXcd& mix) const;

private:
    /// What the antennas of one polarisation add to the fit.
    struct Part {
        MatrixXcd wavefront_gram, inverse_gram;
        MatrixXcd sample_moments; ///< [path, moment]: Σ weight · conj(atom) · Y
    };
    /// Half the cost's Hessian in the places, when the gains follow them.
    struct Curvature {
        MatrixXd matrix;
        std::vector<MatrixXcd> gain_slopes; ///< [group]: j · d gain / d place
    };

    /// [group](path, moment): Σ weight · conj(atom) · residual
    std::vector<MatrixXcd> residual_moments() const;
    /// @param moments of the residual; without them the curvature is the expected one
    Curvature curvature(const std::vector<MatrixXcd>* moments, double prior_noise,
                        double damping) const;
    std::pair<Cholesky, Curvature> factor_curvature(const std::vector<MatrixXcd>& moments,
                                                    double prior_noise, double damping) const;
    /// Σ weight · conj(atom of row) · atom of col
    Complex gram(const Part& part, int moment, Index row, Index col) const;

    /// Brings `by_delay_` up to these. The first paths keep theirs for as long as they have not
    /// moved.
    void correlate(const VectorXd& delay_steps);

    const Measurement* measurement_;
    double cost_, ridge_ = 0, ridge_used_ = 0;
    MatrixXd places_;
    MatrixXcd gains_, by_delay_, wavefronts_, delay_gram_;
    std::vector<Part> parts_;
};

} // namespace gr::fddmimo
