// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/diffuse.h"

#include "channel/steering.h"
#include "math/linalg.h"
#include "math/products.h"

#include <array>

namespace gr::fddmimo {
namespace {

constexpr double least_share = 1e-4; // also keeps the likelihood finite
constexpr double share_step = 1.16;  // from one candidate to the next
/// A share below about this is mostly the known paths beating against each other, which the
/// covariance along those paths holds already.
constexpr double beating_share = 0.03;
/// A band that shows less of the delay spread than a small room has is not believed.
constexpr double least_delay_spread_s = 20e-9;
/// Halves that differ by less than this say too little to be scaled up further.
constexpr double least_renewal = 0.05;
/// A wavefront bent by less than this is usually two clean rays.
constexpr double bend_of_two_rays = 0.05;
constexpr double few_antennas = 4;          // with which a wavefront's rays cannot be told apart
constexpr double unresolved_exponent = 1.5; // empirical: how fast more antennas resolve them

template <typename Values>
double sum_of_logs(const Values& values)
{
    constexpr Index at_once = 32; // whose product cannot underflow
    double sum = 0;
    for (Index first = 0; first < values.size(); first += at_once)
        sum += std::log(values.segment(first, std::min(at_once, values.size() - first)).prod());
    return sum;
}

/// The powers of two covariances along the first one's eigenvectors.
struct HeldOut {
    HeldOut(const MatrixXcd& trained_on, const MatrixXcd& tested_on)
    {
        const auto [values, vectors] = hermitian_eigenpairs(trained_on);
        trained = values.cwiseMax(0);
        tested = vectors.conjugate()
                     .cwiseProduct(product(tested_on, plain(vectors)))
                     .real()
                     .colwise()
                     .sum();
    }

    /// Minus the log-likelihood of the second under (1 - share) · first + share · I. Both lie in
    /// one subspace of the antennas, and the directions outside it hold nothing.
    double cost(double share, Index antennas) const
    {
        const double floor = share + least_share;
        const auto expected = (1 - share) * trained + floor;
        return sum_of_logs(expected) + ((tested + least_share) / expected).sum() +
               (antennas - trained.size()) * (std::log(floor) + least_share / floor);
    }

    Eigen::ArrayXd trained, tested;
};

} // namespace

MatrixXd mean_beats(const VectorXd& delay_s, double width_hz)
{
    MatrixXd beats = MatrixXd::Identity(delay_s.size(), delay_s.size());
    for (Index col = 0; col < beats.cols(); ++col)
        for (Index row = 0; row < col; ++row)
            beats(row, col) = beats(col, row) = sinc(width_hz * (delay_s[row] - delay_s[col]));
    return beats;
}

double renewal(const PathEstimate& estimate, double distance_hz)
{
    // Echoes that decay exponentially have a squared correlation of 1 / (1 + (2π · spread · Δf)²).
    const Eigen::ArrayXd powers = (estimate.gain / std::sqrt(estimate.power)).cwiseAbs2();
    const double total = powers.sum() + 1e-300;
    const double mean_s = (powers * estimate.delay_s.array()).sum() / total;
    const double spread_s =
        std::sqrt((powers * (estimate.delay_s.array() - mean_s).square()).sum() / total);
    return 1 - 1 / (1 + square(two_pi * std::max(spread_s, least_delay_spread_s) * distance_hz));
}

double unresolved_share(double bent_share, const Placement& placement)
{
    const double antennas = static_cast<double>(placement.size()) / placement.num_panels() /
                            placement.num_polarisations();
    return std::max(0.0, bent_share - bend_of_two_rays) *
           std::pow(std::min(1.0, few_antennas / antennas), unresolved_exponent);
}

double held_out_share(const PathEstimate& estimate, const Placement& placement)
{
    // The paths stand for the samples, because they hold the channel without most of the noise.
    const MatrixXcd waves = coordinates_in_span(steering(estimate, placement, estimate.carrier_hz));
    const MatrixXd beats = mean_beats(estimate.delay_s, estimate.bandwidth_hz / 2);
    const MatrixXcd middles =
        path_spectra(estimate, estimate.band_centre_hz +
                                   estimate.bandwidth_hz * Eigen::Array2d(-0.25, 0.25)) /
        std::sqrt(estimate.power);
    std::array<MatrixXcd, 2> halves;
    for (int half = 0; half < 2; ++half) {
        const auto gains = middles.col(half);
        halves[half] = congruence(waves, MatrixXcd((gains * gains.adjoint()).cwiseProduct(beats)));
        halves[half] *= placement.size() / std::max(halves[half].trace().real(), 1e-200);
    }
    const HeldOut upward(halves[0], halves[1]), downward(halves[1], halves[0]);
    const auto cost = [&](double share) {
        return upward.cost(share, placement.size()) + downward.cost(share, placement.size());
    };
    double best = 0, least_cost = cost(0);
    for (double share = least_share; share < 1; share *= share_step) {
        const double next_cost = cost(share);
        if (next_cost > least_cost)
            break;
        best = share;
        least_cost = next_cost;
    }
    const double share = square(best) / (best + beating_share);
    return std::min(1.0,
                    share / std::max(renewal(estimate, estimate.bandwidth_hz / 2), least_renewal));
}

} // namespace gr::fddmimo
