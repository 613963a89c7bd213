// SPDX-License-Identifier: GPL-3.0-or-later
// Decompositions behind plain functions, so that each is compiled once.
#pragma once

#include "math/numeric.h"

#include <vector>

namespace gr::fddmimo {

/// The Cholesky factor of a real symmetric matrix, of which only the lower triangle is read.
class Cholesky {
public:
    explicit Cholesky(MatrixXd matrix);

    /// False if the matrix is not positive definite; nothing else may then be called.
    explicit operator bool() const { return exists_; }
    VectorXd solve(VectorXd right) const;
    MatrixXd inverse() const;

private:
    MatrixXd factor_;
    bool exists_;
};

/// Inverts a positive semidefinite matrix, whose diagonal is loaded if it is singular.
MatrixXcd invert_positive(const MatrixXcd& matrix);
/// The same in place, for matrices of one size. Small ones go faster together.
void invert_each(const std::vector<MatrixXcd*>& matrices);

struct Eigenpairs {
    VectorXd values; ///< ascending
    MatrixXcd vectors;
};
Eigenpairs hermitian_eigenpairs(const MatrixXcd& matrix);

/// The columns in an orthonormal basis of their span, if that is smaller than their own space.
MatrixXcd coordinates_in_span(MatrixXcd columns);

/// An orthonormal basis of the columns' span, in which each direction is that of the column with
/// the most left of it. It has at least one.
MatrixXcd ordered_span(MatrixXcd columns);

/// Whether the matrix is Hermitian and positive semidefinite, within `tolerance`.
bool is_semidefinite(const MatrixXcd& matrix, double tolerance);

} // namespace gr::fddmimo
