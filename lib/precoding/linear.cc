// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/linear.h"

#include "math/linalg.h"
#include "math/products.h"
#include "precoding/prices.h"

namespace gr::fddmimo {
namespace {

template <typename PrivateBeams>
MatrixXcd without_common_stream(const Problem& problem, PrivateBeams private_beams)
{
    const Index streams = problem.num_streams();
    MatrixXcd beams = MatrixXcd::Zero(problem.num_antennas(), problem.num_subbands() * streams);
    for (Index s = 0; s < problem.num_subbands(); ++s)
        beams.middleCols(s * streams + 1, streams - 1) =
            MatrixXcd(private_beams(problem.subbands[s].channels)).normalized();
    return beams;
}

/// Close to the top eigenvector of a positive semidefinite matrix: two steps of the power method,
/// from the column with the largest diagonal.
VectorXcd leading_direction(const MatrixXcd& moment)
{
    // Equal diagonals are common, and rounding must not decide between them.
    constexpr double first_column_favour = 1.01;
    Index column = 0;
    moment.diagonal()
        .real()
        .cwiseProduct(VectorXd::LinSpaced(moment.rows(), first_column_favour, 1))
        .maxCoeff(&column);
    VectorXcd direction = moment.col(column), once(moment.rows());
    direction *= 1 / std::max(direction[column].real(), 1e-300);
    set_product(moment, plain(direction), once);
    set_product(moment, plain(once), direction);
    direction *= 1 / std::sqrt(std::max(real_dot(direction, direction), 1e-300));
    return direction;
}

} // namespace

MatrixXcd maximum_ratio_beams(const Problem& problem, const VectorXd& snr)
{
    const VectorXd unscale = snr.cwiseSqrt().cwiseInverse();
    return without_common_stream(problem, [&](const MatrixXcd& channels) {
        return MatrixXcd(channels * unscale.asDiagonal());
    });
}

MatrixXcd zero_forcing_beams(const Problem& problem, const VectorXd& snr)
{
    const VectorXd rescale = snr.cwiseSqrt();
    return without_common_stream(problem, [&](const MatrixXcd& channels) {
        MatrixXcd gram = adjoint_product(channels, channels);
        gram.diagonal().array() += 1;
        return MatrixXcd(product(channels, plain(invert_positive(gram))) * rescale.asDiagonal());
    });
}

VectorXcd strongest_beam(const Problem& problem, Index subband, Index device)
{
    VectorXcd leading = leading_direction(problem.moment(subband, device));
    if (problem.is_factored())
        return product(problem.basis(device), plain(leading));
    return leading;
}

MatrixXcd strongest_beams(const Problem& problem)
{
    const Index streams = problem.num_streams();
    MatrixXcd beams = MatrixXcd::Zero(problem.num_antennas(), problem.num_subbands() * streams);
    for (Index s = 0; s < problem.num_subbands(); ++s) {
        auto privates = beams.middleCols(s * streams + 1, streams - 1);
        for (Index k = 0; k < problem.num_devices(); ++k)
            privates.col(k) = strongest_beam(problem, s, k);
        // Each in phase with the direction that they most share, so that little cancels.
        const VectorXcd shared = leading_direction(product(privates, adjoint(privates)));
        for (const auto& beam : privates.colwise())
            beams.col(s * streams) += beam * phasor(std::arg(beam.dot(shared)));
    }
    return beams;
}

MatrixXcd beams_in_turn(const Problem& problem, const MatrixXcd& strongest)
{
    const Index devices = problem.num_devices(), streams = problem.num_streams();
    const Index in_rounds = problem.num_subbands() / devices * devices;
    MatrixXcd beams = MatrixXcd::Zero(strongest.rows(), strongest.cols());
    for (Index s = 0; s < problem.num_subbands(); ++s) {
        const Index stream = s < in_rounds ? 1 + s % devices : 0;
        beams.col(s * streams + stream) = strongest.col(s * streams + stream).normalized();
    }
    return beams;
}

void reduce_leakage(const Problem& problem, MatrixXcd& beams)
{
    const Index devices = problem.num_devices(), subbands = problem.num_subbands();
    Prices leakage(problem, OwnError::signal);
    leakage.update(VectorXd::Constant(problem.num_antennas(), devices),
                   MatrixXd::Ones(devices, subbands), MatrixXd::Zero(devices, subbands));
    MatrixXcd heard = beams;
    for (Index s = 0; s < subbands; ++s)
        for (Index k = 0; k < devices; ++k) {
            auto beam = heard.col(s * problem.num_streams() + k + 1);
            beam = problem.times_moment(s, k, beam);
        }
    leakage.divide(heard, beams);
    for (auto beam : beams.colwise())
        beam *= 1 / std::sqrt(std::max(real_dot(beam, beam), 1e-300));
}

void split_power(const Problem& problem, double common_power, MatrixXcd& beams)
{
    const double private_power = (1 - common_power) / problem.num_devices();
    for (Index beam = 0; beam < beams.cols(); ++beam) {
        const bool is_common = beam % problem.num_streams() == 0;
        const double power = std::max(real_dot(beams.col(beam), beams.col(beam)), 1e-300);
        beams.col(beam) *= std::sqrt((is_common ? common_power : private_power) / power);
    }
}

} // namespace gr::fddmimo
