// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/linalg.h"

#include "math/products.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include <limits>
#include <stdexcept>

namespace gr::fddmimo {
namespace {

bool invert_loaded(const MatrixXcd& matrix, double load, MatrixXcd& inverse)
{
    inverse = matrix;
    inverse.diagonal().array() += load;
    return simd::kernels().invert_positive(reals(inverse.data()), inverse.rows());
}

} // namespace

Cholesky::Cholesky(MatrixXd matrix)
    : factor_(std::move(matrix)), exists_(simd::kernels().cholesky(factor_.data(), factor_.rows()))
{
}

VectorXd Cholesky::solve(VectorXd right) const
{
    factor_.triangularView<Eigen::Lower>().solveInPlace(right);
    factor_.triangularView<Eigen::Lower>().transpose().solveInPlace(right);
    return right;
}

MatrixXd Cholesky::inverse() const
{
    const Index size = factor_.rows();
    const simd::Kernels& loops = simd::kernels();
    MatrixXd root = MatrixXd::Identity(size, size); // becomes the factor's inverse, transposed
    for (Index j = 0; j < size; ++j) {
        for (Index k = 0; k < j; ++k)
            loops.add_scaled(-factor_(j, k), &root(0, k), &root(0, j), k + 1);
        root.col(j) /= factor_(j, j);
    }
    MatrixXd inverse(size, size);
    root.transposeInPlace();
    for (Index j = 0; j < size; ++j)
        for (Index i = j; i < size; ++i)
            inverse(i, j) = inverse(j, i) = loops.dot(&root(i, i), &root(i, j), size - i);
    return inverse;
}

MatrixXcd invert_positive(const MatrixXcd& matrix)
{
    const double trace = std::max(matrix.trace().real(), 1e-200);
    MatrixXcd inverse;
    for (const double load : {0.0, 1e-14, 1e-10, 1e-5})
        if (invert_loaded(matrix, load * trace, inverse))
            return inverse;
    throw std::runtime_error("a matrix that should be positive semidefinite is not");
}

void invert_each(const std::vector<MatrixXcd*>& matrices)
{
    std::vector<double*> entries(matrices.size());
    std::transform(matrices.begin(), matrices.end(), entries.begin(),
                   [](MatrixXcd* matrix) { return reals(matrix->data()); });
    const Index size = matrices.empty() ? 0 : matrices[0]->rows();
    const std::size_t done =
        size > simd::max_batched_size
            ? 0
            : simd::kernels().invert_batch(entries.data(), entries.size(), size);
    for (std::size_t i = done; i < matrices.size(); ++i)
        *matrices[i] = invert_positive(*matrices[i]);
}

Eigenpairs hermitian_eigenpairs(const MatrixXcd& matrix)
{
    const Eigen::SelfAdjointEigenSolver<MatrixXcd> solver(matrix);
    return {solver.eigenvalues(), solver.eigenvectors()};
}

MatrixXcd coordinates_in_span(MatrixXcd columns)
{
    if (columns.cols() >= columns.rows())
        return columns;
    const Eigen::HouseholderQR<Eigen::Ref<MatrixXcd>> in_place(columns);
    return columns.topRows(columns.cols()).triangularView<Eigen::Upper>();
}

MatrixXcd ordered_span(MatrixXcd columns)
{
    constexpr double rounding = 1e-24; // of the energy
    MatrixXcd span = MatrixXcd::Identity(columns.rows(), std::min(columns.rows(), columns.cols()));
    const double negligible = rounding * real_dot(columns, columns);
    VectorXd energies(columns.cols());
    Index count = 0;
    for (Index best = 0; count < span.cols(); ++count) {
        column_dots(columns, columns, energies.data());
        if (!(energies.maxCoeff(&best) > negligible))
            break;
        // Little may be left of it, and then its rounding errors lie along the earlier directions.
        VectorXcd direction = columns.col(best);
        const auto earlier = span.leftCols(count);
        if (count > 0)
            direction -= product(earlier, plain(adjoint_product(earlier, direction)));
        span.col(count) = direction.normalized();
        add_product(VectorXcd(-span.col(count)), plain(adjoint_product(span.col(count), columns)),
                    columns);
    }
    return span.leftCols(std::max<Index>(count, 1));
}

bool is_semidefinite(const MatrixXcd& matrix, double tolerance)
{
    const double load = std::max(tolerance, 1e-200);
    MatrixXcd inverse;
    return (matrix - matrix.adjoint()).norm() <= load && invert_loaded(matrix, load, inverse);
}

} // namespace gr::fddmimo
