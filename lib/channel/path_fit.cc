// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/path_fit.h"

#include "common/products.h"

#include <array>

namespace gr::fddmimo {
namespace {

enum Moment { m00, m10, m01, m20, m11, m02, num_moments };
struct Orders {
    int delay, angle;
};
constexpr std::array<Orders, num_moments> moment_orders{
    {{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}};

/// A phase step that nothing is known about is uniform on the circle.
constexpr double unknown_step_var = pi * pi / 3;

VectorXd appended(const VectorXd& values, double last)
{
    return (VectorXd(values.size() + 1) << values, last).finished();
}

VectorXd without(const VectorXd& values, Index dropped)
{
    VectorXd rest = values.head(values.size() - 1);
    rest.tail(rest.size() - dropped) = values.tail(rest.size() - dropped);
    return rest;
}

} // namespace

PathFit::PathFit(const Measurement& layout, const MatrixXcd& samples, double energy)
    : layout_(&layout), samples_(&samples), energy_(energy), cost_(energy)
{
}

Complex PathFit::gram(int delay_order, int angle_order, Index row, Index col) const
{
    return delay_gram_(row, delay_order * size() + col) *
           angle_gram_(row, angle_order * size() + col);
}

void PathFit::place(VectorXd delay_steps, VectorXd angle_steps)
{
    const Index count = delay_steps.size();
    delay_steps_ = std::move(delay_steps);
    angle_steps_ = std::move(angle_steps);
    if (layout_->endfire_step < pi)
        angle_steps_ =
            angle_steps_.cwiseMax(-layout_->endfire_step).cwiseMin(layout_->endfire_step);
    delay_ramps_ = layout_->subcarriers.ramps(delay_steps_);
    angle_ramps_ = layout_->antennas.ramps(angle_steps_);
    delay_gram_ = adjoint_product(delay_ramps_.leftCols(count), delay_ramps_);
    angle_gram_ = adjoint_product(angle_ramps_.leftCols(count), angle_ramps_);

    const MatrixXcd by_delay = product(*samples_, conjugated(delay_ramps_));
    sample_moments_.resize(count, num_moments);
    for (int moment = 0; moment < num_moments; ++moment)
        for (Index l = 0; l < count; ++l)
            sample_moments_(l, moment) =
                angle_ramps_.col(moment_orders[moment].angle * count + l)
                    .dot(by_delay.col(moment_orders[moment].delay * count + l));

    MatrixXcd atom_gram = delay_gram_.leftCols(count).cwiseProduct(angle_gram_.leftCols(count));
    ridge_used_ = ridge_;
    atom_gram.diagonal().array() += ridge_;
    inverse_gram_ = invert_positive(atom_gram);
    gains_ = product(inverse_gram_, plain(sample_moments_.col(m00)));
    // This form is insensitive, to first order, to rounding errors in the gains.
    cost_ = energy_ - 2 * real_dot(gains_, sample_moments_.col(m00)) +
            real_dot(gains_, product(atom_gram, plain(gains_)));
}

void PathFit::add(double delay_step, double angle_step)
{
    place(appended(delay_steps_, delay_step), appended(angle_steps_, angle_step));
}

void PathFit::remove(Index path)
{
    place(without(delay_steps_, path), without(angle_steps_, path));
}

MatrixXcd PathFit::residual() const
{
    MatrixXcd residual = *samples_;
    if (size() > 0) {
        const MatrixXcd beams = angle_ramps_.leftCols(size()) * (-gains_).asDiagonal();
        add_product(beams, transposed(delay_ramps_.leftCols(size())), residual);
    }
    return residual;
}

VectorXd PathFit::own_energies() const
{
    return gains_.cwiseAbs2().cwiseQuotient(inverse_gram_.diagonal().real());
}

MatrixXcd PathFit::residual_moments() const
{
    MatrixXcd moments = sample_moments_;
    for (int moment = 0; moment < num_moments; ++moment) {
        const auto [delay_order, angle_order] = moment_orders[moment];
        for (Index other = 0; other < size(); ++other)
            for (Index l = 0; l < size(); ++l)
                moments(l, moment) -= gram(delay_order, angle_order, l, other) * gains_[other];
    }
    return moments;
}

/// The lower triangle of Re(D^H D), where D holds the model's derivatives.
MatrixXd PathFit::expected_curvature() const
{
    const Index count = size(), angle = count, re = 2 * count, im = 3 * count;
    MatrixXd curvature = MatrixXd::Zero(4 * count, 4 * count);
    for (Index col = 0; col < count; ++col)
        for (Index row = 0; row < count; ++row) {
            const Complex both = std::conj(gains_[row]) * gains_[col];
            const Complex by_delay = gains_[col] * gram(1, 0, row, col);
            const Complex by_angle = gains_[col] * gram(0, 1, row, col);
            const Complex overlap = gram(0, 0, row, col);
            curvature(row, col) = (both * gram(2, 0, row, col)).real();
            curvature(angle + row, col) = (both * gram(1, 1, row, col)).real();
            curvature(angle + row, angle + col) = (both * gram(0, 2, row, col)).real();
            curvature(re + row, col) = -by_delay.imag();
            curvature(im + row, col) = by_delay.real();
            curvature(re + row, angle + col) = -by_angle.imag();
            curvature(im + row, angle + col) = by_angle.real();
            curvature(re + row, re + col) = curvature(im + row, im + col) = overlap.real();
            curvature(im + row, re + col) = overlap.imag();
        }
    return curvature;
}

/// Half the cost's Hessian, with `prior` added for each phase step.
Cholesky PathFit::factor_curvature(const MatrixXcd& moments, double prior, double damping) const
{
    const Index count = size(), angle = count, re = 2 * count, im = 3 * count;
    MatrixXd expected = expected_curvature();
    expected.diagonal().head(re).array() += prior;
    expected.diagonal().tail(re).array() += ridge_used_;
    expected.diagonal() *= 1 + damping;

    MatrixXd observed = expected;
    for (Index l = 0; l < count; ++l) {
        const auto along = [&](Moment m) { return (std::conj(gains_[l]) * moments(l, m)).real(); };
        observed(l, l) += along(m20);
        observed(angle + l, l) += along(m11);
        observed(angle + l, angle + l) += along(m02);
        observed(re + l, l) -= moments(l, m10).imag();
        observed(im + l, l) += moments(l, m10).real();
        observed(re + l, angle + l) -= moments(l, m01).imag();
        observed(im + l, angle + l) += moments(l, m01).real();
    }
    Cholesky factor(std::move(observed));
    for (double load = 1e-12; !factor && load < 1e3; load *= 100) {
        expected.diagonal() *= 1 + load;
        factor = Cholesky(expected);
    }
    if (!factor)
        throw std::runtime_error("the Fisher matrix of the paths is not finite");
    return factor;
}

void PathFit::refine(double tolerance, int max_steps)
{
    const Index count = size();
    double damping = 0;
    for (int step = 0; count > 0 && step < max_steps; ++step) {
        const MatrixXcd moments = residual_moments();
        VectorXd descent = VectorXd::Zero(4 * count); // the gains are at their optimum
        descent.head(count) = gains_.conjugate().cwiseProduct(moments.col(m10)).imag();
        descent.segment(count, count) = gains_.conjugate().cwiseProduct(moments.col(m01)).imag();
        VectorXd move = factor_curvature(moments, 1e-12 * energy_, damping).solve(descent);
        if (!(move.dot(descent) >= tolerance))
            return;

        // Stay inside each path's main lobe, where the quadratic model holds.
        const double reach =
            std::max(move.head(count).cwiseAbs().maxCoeff() * layout_->subcarriers.spread(),
                     move.segment(count, count).cwiseAbs().maxCoeff() * layout_->antennas.spread());
        move /= std::max(1.0, reach / 0.7);
        PathFit moved(*layout_, *samples_, energy_);
        moved.set_ridge(ridge_used_);
        moved.place(delay_steps_ + move.head(count), angle_steps_ + move.segment(count, count));
        if (moved.cost_ < cost_) {
            *this = std::move(moved);
            damping /= 10;
        } else {
            damping = std::max(1e-3, 20 * damping);
        }
    }
}

MatrixXd PathFit::covariance(double noise_var) const
{
    const double half_noise = noise_var / 2;
    return factor_curvature(residual_moments(), half_noise / unknown_step_var, 0).inverse() *
           half_noise;
}

} // namespace gr::fddmimo
