// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/path_fit.h"

#include "math/products.h"

#include <array>

namespace gr::fddmimo {
namespace {

/// An atom's derivative along an axis is j times the atom, weighted by each sample's distance from
/// the centre: f in frequency, x and y across the panel. These are the weights to second order.
enum Moment { plain_sum, f, x, ff, fx, xx, y, fy, xy, yy };
struct Weights {
    int frequency_order;
    Aperture::Weight antenna;
};
constexpr Weights weights_of[] = {{0, Aperture::one}, {1, Aperture::one}, {0, Aperture::x},
                                  {2, Aperture::one}, {1, Aperture::x},   {0, Aperture::xx},
                                  {0, Aperture::y},   {1, Aperture::y},   {0, Aperture::xy},
                                  {0, Aperture::yy}};
constexpr Moment first_order[] = {f, x, y};
constexpr Moment second_order[3][3] = {{ff, fx, fy}, {fx, xx, xy}, {fy, xy, yy}};

/// A delay step that nothing is known about is uniform on the circle, and a sine from -1 to 1.
constexpr double unknown_var[] = {pi * pi / 3, 1.0 / 3, 1.0 / 3};
/// The most that a step may turn a typical sample, in radians: inside the main lobe, the quadratic
/// model holds.
constexpr double max_turn = 0.7;
/// Levenberg-Marquardt damping, as a part of the diagonal. It rises faster after a step that fails
/// than it falls after one that gains, so that the two do not alternate.
constexpr double first_damping = 1e-3, damping_rise = 20, damping_fall = 10;
/// The further damping that is tried, from next to none, until the curvature is positive definite.
constexpr double least_load = 1e-12, most_load = 1e3, load_step = 100;
/// Of the energy. The prior then does nothing but keep a path without gain from being singular.
constexpr double faint_prior_noise = 1e-12;

} // namespace

PathFit::PathFit(const Measurement& measurement)
    : measurement_(&measurement), cost_(measurement.energy),
      places_(0, 1 + measurement.aperture.num_sines())
{
}

inline Complex PathFit::gram(const Part& part, int moment, Index row, Index col) const
{
    return delay_gram_(row, weights_of[moment].frequency_order * size() + col) *
           part.wavefront_gram(row, weights_of[moment].antenna * size() + col);
}

void PathFit::correlate(const VectorXd& delay_steps)
{
    const Index count = delay_steps.size();
    Index kept = 0;
    while (kept < std::min(count, size()) && delay_steps[kept] == places_(kept, 0))
        ++kept;
    by_delay_.conservativeResize(measurement_->samples.rows(), Axis::num_orders * count);
    measurement_->subcarriers.correlate(measurement_->folded, delay_steps.tail(count - kept),
                                        by_delay_.rightCols(Axis::num_orders * (count - kept)));
}

void PathFit::place(MatrixXd places)
{
    const Aperture& aperture = measurement_->aperture;
    correlate(places.col(0));
    places_ = std::move(places);
    const Index count = size();
    for (int axis = 0; axis < aperture.num_sines(); ++axis)
        if (!aperture.side(axis).wraps())
            places_.col(1 + axis) = places_.col(1 + axis).cwiseMax(-1).cwiseMin(1);
    wavefronts_ = aperture.wavefronts(places_.rightCols(aperture.num_sines()));
    delay_gram_ = measurement_->subcarriers.gram(places_.col(0));

    ridge_used_ = ridge_;
    cost_ = measurement_->energy;
    parts_.resize(aperture.groups().size());
    gains_.resize(count, parts_.size());
    for (std::size_t g = 0; g < parts_.size(); ++g) {
        Part& part = parts_[g];
        const Aperture::Group& group = aperture.groups()[g];
        const auto wavefronts = wavefronts_.middleRows(group.first, group.size);
        part.wavefront_gram = adjoint_product(wavefronts.leftCols(count), wavefronts);
        part.sample_moments.resize(count, aperture.num_sines() == 1 ? xx + 1 : yy + 1);
        for (Index moment = 0; moment < part.sample_moments.cols(); ++moment)
            for (Index l = 0; l < count; ++l)
                part.sample_moments(l, moment) =
                    wavefronts.col(weights_of[moment].antenna * count + l)
                        .dot(
                            by_delay_.col(Axis::num_orders * l + weights_of[moment].frequency_order)
                                .segment(group.first, group.size));

        MatrixXcd atom_gram =
            delay_gram_.leftCols(count).cwiseProduct(part.wavefront_gram.leftCols(count));
        atom_gram.diagonal().array() += ridge_;
        part.inverse_gram = invert_positive(atom_gram);
        const auto gains = gains_.col(g), correlations = part.sample_moments.col(plain_sum);
        set_product(part.inverse_gram, plain(correlations), gains_.col(g));
        // This form is insensitive, to first order, to rounding errors in the gains.
        cost_ +=
            real_dot(gains, product(atom_gram, plain(gains))) - 2 * real_dot(gains, correlations);
    }
}

void PathFit::add(const MatrixXd& added)
{
    MatrixXd places(size() + added.rows(), places_.cols());
    places.topRows(size()) = places_;
    places.bottomRows(added.rows()) = added;
    place(std::move(places));
}

void PathFit::remove(Index path)
{
    MatrixXd rest = places_.topRows(size() - 1);
    rest.bottomRows(rest.rows() - path) = places_.bottomRows(rest.rows() - path);
    place(std::move(rest));
}

MatrixXcd PathFit::beams() const
{
    if (size() == 0)
        return MatrixXcd(measurement_->samples.rows(), 0);
    MatrixXcd beams = wavefronts_.leftCols(size());
    for (std::size_t g = 0; g < parts_.size(); ++g) {
        const Aperture::Group& group = measurement_->aperture.groups()[g];
        beams.middleRows(group.first, group.size) *= gains_.col(g).asDiagonal();
    }
    return beams;
}

double PathFit::free_samples() const
{
    return measurement_->samples.size() - gains_.size() - places_.size() / 2.0;
}

MatrixXcd PathFit::residual() const
{
    MatrixXcd residual = measurement_->samples;
    if (size() > 0)
        add_product(MatrixXcd(-beams()), transposed(measurement_->subcarriers.ramps(delay_steps())),
                    residual);
    return residual;
}

double PathFit::overlap_with(const PathFit& other) const
{
    if (size() == 0)
        return 0;
    const Axis& axis = measurement_->subcarriers;
    const MatrixXcd along =
        adjoint_product(axis.ramps(delay_steps()), axis.ramps(other.delay_steps()).col(0));
    const MatrixXcd across =
        adjoint_product(wavefronts_.leftCols(size()), other.wavefronts_.col(0));
    return along.cwiseProduct(across).cwiseAbs2().maxCoeff() / square(measurement_->samples.size());
}

VectorXd PathFit::own_energies() const
{
    VectorXd energies = VectorXd::Zero(size());
    for (std::size_t g = 0; g < parts_.size(); ++g)
        energies +=
            gains_.col(g).cwiseAbs2().cwiseQuotient(parts_[g].inverse_gram.diagonal().real());
    return energies;
}

std::vector<MatrixXcd> PathFit::residual_moments() const
{
    std::vector<MatrixXcd> all;
    for (std::size_t g = 0; g < parts_.size(); ++g) {
        MatrixXcd& moments = all.emplace_back(parts_[g].sample_moments);
        for (int moment = 0; moment < moments.cols(); ++moment)
            for (Index other = 0; other < size(); ++other)
                for (Index l = 0; l < size(); ++l)
                    moments(l, moment) -= gram(parts_[g], moment, l, other) * gains_(other, g);
    }
    return all;
}

/// The gains enter the Hessian in blocks of their own, and are eliminated group by group.
PathFit::Curvature PathFit::curvature(const std::vector<MatrixXcd>* moments, double prior_noise,
                                      double damping) const
{
    const Index count = size(), axes = places_.cols();
    Curvature result{MatrixXd::Zero(axes * count, axes * count), {}};
    MatrixXcd coupling(count, axes * count); // of the gains with the places, over j
    for (std::size_t g = 0; g < parts_.size(); ++g) {
        const Part& part = parts_[g];
        const auto gains = gains_.col(g);
        for (Index b = 0; b < axes; ++b)
            for (Index col = 0; col < count; ++col) {
                const Index j = b * count + col;
                for (Index row = 0; row < count; ++row)
                    coupling(row, j) = gains[col] * gram(part, first_order[b], row, col);
                for (Index a = b; a < axes; ++a)
                    for (Index row = 0; row < count; ++row)
                        result.matrix(a * count + row, j) +=
                            (std::conj(gains[row]) * gains[col] *
                             gram(part, second_order[a][b], row, col))
                                .real();
                result.matrix(j, j) += damping * std::norm(gains[col]) *
                                       gram(part, second_order[b][b], col, col).real();
                if (!moments)
                    continue;
                const auto residual = (*moments)[g].row(col);
                coupling(col, j) += residual[first_order[b]];
                for (Index a = b; a < axes; ++a)
                    result.matrix(a * count + col, j) +=
                        (std::conj(gains[col]) * residual[second_order[a][b]]).real();
            }
        result.gain_slopes.push_back(product(part.inverse_gram, plain(coupling)));
        result.matrix -= adjoint_product(coupling, result.gain_slopes.back()).real();
    }
    for (Index axis = 0; axis < axes; ++axis)
        result.matrix.diagonal().segment(axis * count, count).array() +=
            prior_noise / unknown_var[axis];
    return result;
}

std::pair<Cholesky, PathFit::Curvature>
PathFit::factor_curvature(const std::vector<MatrixXcd>& moments, double prior_noise,
                          double damping) const
{
    Curvature result = curvature(&moments, prior_noise, damping);
    Cholesky factor(std::move(result.matrix));
    for (double load = least_load; !factor && load < most_load; load *= load_step) {
        result = curvature(nullptr, prior_noise, damping + load);
        factor = Cholesky(std::move(result.matrix));
    }
    if (!factor)
        throw std::runtime_error("the Fisher matrix of the paths is not finite");
    return {std::move(factor), std::move(result)};
}

void PathFit::refine(double tolerance, int max_steps)
{
    const Index count = size(), axes = places_.cols();
    const double spreads[] = {measurement_->subcarriers.spread(),
                              measurement_->aperture.side(0).spread,
                              measurement_->aperture.side(1).spread};
    double damping = 0;
    for (int step = 0; count > 0 && step < max_steps; ++step) {
        const std::vector<MatrixXcd> moments = residual_moments();
        VectorXd descent = VectorXd::Zero(axes * count);
        for (std::size_t g = 0; g < parts_.size(); ++g)
            for (Index axis = 0; axis < axes; ++axis)
                descent.segment(axis * count, count) +=
                    gains_.col(g)
                        .conjugate()
                        .cwiseProduct(moments[g].col(first_order[axis]))
                        .imag();
        const VectorXd solution =
            factor_curvature(moments, faint_prior_noise * measurement_->energy, damping)
                .first.solve(descent);
        if (!(solution.dot(descent) >= tolerance))
            return;

        const Eigen::Map<const MatrixXd> move(solution.data(), count, axes);
        double turn = max_turn;
        for (Index axis = 0; axis < axes; ++axis)
            turn = std::max(turn, move.col(axis).cwiseAbs().maxCoeff() * spreads[axis]);
        PathFit moved(*measurement_);
        moved.set_ridge(ridge_used_);
        moved.place(places_ + move * (max_turn / turn));
        if (moved.cost_ < cost_) {
            *this = std::move(moved);
            damping /= damping_fall;
        } else {
            damping = std::max(first_damping, damping_rise * damping);
        }
    }
}

MatrixXd PathFit::covariance(double noise_var, const MatrixXcd& mix) const
{
    const Index count = size(), places = places_.size();
    const double half_noise = noise_var / 2;
    const auto [factor, curvature] = factor_curvature(residual_moments(), half_noise, 0);

    // A gain's error is a part that follows the places' errors, and a circular part of its own.
    MatrixXcd follows = MatrixXcd::Zero(count, places), own = MatrixXcd::Zero(count, count);
    for (std::size_t g = 0; g < parts_.size(); ++g) {
        follows -= (imaginary_unit * mix.col(g)).asDiagonal() * curvature.gain_slopes[g];
        own += (mix.col(g) * mix.col(g).adjoint()).cwiseProduct(parts_[g].inverse_gram);
    }
    const MatrixXcd of_places = factor.inverse().cast<Complex>();
    const MatrixXcd cross = product(follows, plain(of_places));
    const MatrixXcd circular = product(cross, adjoint(follows)) + 2 * own;
    const MatrixXcd improper = product(cross, transposed(follows));

    MatrixXd result(places + 2 * count, places + 2 * count);
    result << of_places.real(), cross.real().transpose(), cross.imag().transpose(), //
        cross.real(), (circular + improper).real() / 2, (improper - circular).imag() / 2,
        cross.imag(), (circular + improper).imag() / 2, (circular - improper).real() / 2;
    return half_noise * MatrixXd(result.selfadjointView<Eigen::Lower>());
}

} // namespace gr::fddmimo
