// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/prices.h"

#include "math/linalg.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

/// Taking one device back out of the shared inverse squares this ratio of its price to the power's.
/// Beyond it, a double has too few digits left.
constexpr double widest_relief = 1e6;
/// A device's floor stays in the shared inverse, which is near enough while it is no more than this
/// part of the diagonal.
constexpr double largest_floor_share = 0.5;

} // namespace

Prices::Prices(const Problem& problem, OwnError own_error)
    : problem_(problem), own_error_(own_error),
      beams_(problem.num_subbands() * problem.num_streams()),
      shared_(problem.is_factored() ? problem.num_subbands() : 0)
{
}

MatrixXcd Prices::sum_of_moments(Index subband, const VectorXd& power, const VectorXd& scales) const
{
    const Index antennas = problem_.num_antennas();
    MatrixXcd sum(antennas, antennas);
    if (problem_.is_factored()) {
        MatrixXcd weighted(antennas, problem_.bases.cols());
        for (Index k = 0; k < scales.size(); ++k)
            set_product(problem_.basis(k),
                        plain(MatrixXcd(scales[k] * problem_.moment(subband, k))),
                        weighted.middleCols(problem_.first_direction(k), problem_.rank(k)));
        set_hermitian_product(weighted, problem_.bases, sum);
    } else {
        sum.setZero();
        for (Index k = 0; k < scales.size(); ++k)
            add_scaled(scales[k], problem_.moment(subband, k), sum);
    }
    sum.diagonal().array() += power.array() + scales.dot(problem_.subbands[subband].floors);
    return sum;
}

void Prices::price_common(Index subband, const VectorXd& power, const VectorXd& common)
{
    if (own_error_ == OwnError::signal || !problem_.has_covariance())
        return;
    MatrixXcd& price = beam(subband, 0).inverse;
    price = power.cast<Complex>().asDiagonal();
    for (Index k = 0; k < common.size(); ++k)
        add_scaled(common[k], problem_.subbands[subband].cores[k], price);
    uninverted_.push_back(&price);
}

void Prices::price_dense(Index subband, const MatrixXcd& all, const VectorXd& own)
{
    for (Index k = 0; k < own.size(); ++k) {
        MatrixXcd& price = beam(subband, k + 1).inverse;
        price = all;
        add_scaled(-own[k], problem_.moment(subband, k), price);
        if (own_error_ == OwnError::noise && problem_.has_covariance())
            add_scaled(own[k], problem_.subbands[subband].cores[k], price);
        uninverted_.push_back(&price);
    }
}

void Prices::price_factored(Index subband, const VectorXd& power, const VectorXd& own,
                            const VectorXd& scales)
{
    const VectorXd& floors = problem_.subbands[subband].floors;
    const double diagonal = power.minCoeff() + scales.dot(floors);
    Shared& shared = shared_[subband];
    shared.inverse = invert_positive(sum_of_moments(subband, power, scales));
    shared.steered_bases = product(shared.inverse, plain(problem_.bases));

    for (Index k = 0; k < own.size(); ++k) {
        Beam& priced = beam(subband, k + 1);
        const MatrixXcd& moment = problem_.moment(subband, k);
        if (own[k] * floors[k] > largest_floor_share * diagonal ||
            scales[k] * moment.trace().real() > widest_relief * diagonal) {
            const VectorXd others = scales - own[k] * VectorXd::Unit(own.size(), k);
            priced.inverse = invert_positive(sum_of_moments(subband, power, others));
            continue;
        }
        // Woodbury's identity, with G = B^H S⁻¹ B: relief = G⁻¹ (G⁻¹ - own · moment)⁻¹ G⁻¹ - G⁻¹.
        const MatrixXcd seen = invert_positive(adjoint_product(
            problem_.basis(k),
            shared.steered_bases.middleCols(problem_.first_direction(k), problem_.rank(k))));
        priced.inverse.resize(0, 0);
        priced.relief = congruence(seen, invert_positive(seen - own[k] * moment)) - seen;
    }
}

void Prices::update(const VectorXd& power, const MatrixXd& own, const MatrixXd& common)
{
    inverse_power_ = power.cwiseInverse();
    uninverted_.clear();
    for (Index s = 0; s < problem_.num_subbands(); ++s) {
        const VectorXd scales = own.col(s) + common.col(s);
        price_common(s, power, common.col(s));
        if (problem_.is_factored())
            price_factored(s, power, own.col(s), scales);
        else
            price_dense(s, sum_of_moments(s, power, scales), own.col(s));
    }
    invert_each(uninverted_);
}

void Prices::divide(const MatrixXcd& direction, MatrixXcd& out) const
{
    const Index streams = problem_.num_streams();
    out.resize(direction.rows(), direction.cols());
    for (Index s = 0; s < problem_.num_subbands(); ++s) {
        const Index first = s * streams;
        if (problem_.is_factored())
            set_product(shared_[s].inverse, plain(direction.middleCols(first + 1, streams - 1)),
                        out.middleCols(first + 1, streams - 1));
        for (Index j = 0; j < streams; ++j) {
            const auto& [inverse, relief] = beams_[first + j];
            const auto given = direction.col(first + j);
            if (inverse.size() > 0) {
                set_product(inverse, plain(given), out.col(first + j));
            } else if (j == 0) {
                out.col(first) = inverse_power_.cwiseProduct(given);
            } else {
                const auto steered = shared_[s].steered_bases.middleCols(
                    problem_.first_direction(j - 1), problem_.rank(j - 1));
                add_product(steered, plain(product(relief, plain(adjoint_product(steered, given)))),
                            out.col(first + j));
            }
        }
    }
}

} // namespace gr::fddmimo
