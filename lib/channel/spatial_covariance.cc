// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/spatial_covariance.h"

#include "channel/diffuse.h"
#include "channel/steering.h"
#include "math/linalg.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

constexpr double sample_load = 0.1; // diagonal loading, for directions that the band did not show
/// Of a path's power, for its neighbours. One sounding's interference must not erase or inflate it.
constexpr double least_scaling = 0.05, most_scaling = 3;
constexpr int sampled_frequencies = 64; // that stand for a sounding which is not at hand

} // namespace

MatrixXcd at_unit_power(MatrixXcd covariance, Index antennas)
{
    covariance *= antennas / std::max(covariance.trace().real(), 1e-300);
    return covariance;
}

VectorXd shared_powers(const Extrapolation& paths)
{
    // Twins cancel at the uplink's carrier, so it is there that they must be weighed.
    const PathEstimate& estimate = paths.estimate;
    MatrixXcd waves = steering(estimate, paths.placement, estimate.carrier_hz);
    for (auto wave : waves.colwise())
        wave.normalize();
    const MatrixXcd overlaps =
        adjoint_product(waves, waves)
            .cwiseProduct(mean_beats(estimate.delay_s, estimate.bandwidth_hz));
    const VectorXcd gains = path_spectra(estimate, VectorXd::Constant(1, estimate.band_centre_hz)) /
                            std::sqrt(estimate.power);
    const VectorXd alone = gains.cwiseAbs2().array() + 1e-30;
    const VectorXd together =
        gains.conjugate().cwiseProduct(product(overlaps, plain(gains))).real();
    const MatrixXd nearness = overlaps.cwiseAbs2().array() + 1e-30;
    const VectorXd ratios = (nearness * together).cwiseQuotient(nearness * alone);
    return alone.cwiseProduct(ratios.cwiseMax(least_scaling).cwiseMin(most_scaling));
}

VectorXd mean_powers(const VectorXd& powers)
{
    constexpr double fading_variance = pi * pi / 6; // of the logarithm of an exponential
    Eigen::ArrayXd logs = powers.array().log();
    logs -= logs.mean();
    const double variance = logs.square().sum() / std::max<Index>(1, logs.size() - 1);
    return (logs * (1 - fading_variance / std::max(variance, fading_variance))).exp();
}

MatrixXcd along_paths(const Extrapolation& paths, const VectorXd& powers)
{
    VectorXd weights = powers.replicate(paths.basis.cols() / paths.size(), 1);
    weights.tail(paths.sine_variances.size()).array() *= paths.sine_variances.array();
    return at_unit_power(
        product(MatrixXcd(paths.basis * weights.asDiagonal()), adjoint(paths.basis)),
        paths.placement.size());
}

MatrixXcd as_sounded(const PathEstimate& estimate)
{
    if (estimate.sample_covariance.size() == 0) { // the paths came from elsewhere
        const VectorXd freq_hz =
            estimate.band_centre_hz +
            estimate.bandwidth_hz * Eigen::ArrayXd::LinSpaced(sampled_frequencies, -0.5, 0.5);
        const MatrixXcd H =
            path_response(estimate, estimate.num_antennas, estimate.antenna_spacing_m,
                          estimate.carrier_hz, freq_hz, estimate.array);
        return at_unit_power(product(H, adjoint(H)), H.rows());
    }
    const auto [values, vectors] =
        hermitian_eigenpairs(estimate.sample_covariance / estimate.power);
    const VectorXd powers = (values.array() - estimate.noise_var / estimate.power).max(1e-12);
    return at_unit_power(product(MatrixXcd(vectors * powers.asDiagonal()), adjoint(vectors)),
                         vectors.rows());
}

MatrixXcd SampleModel::covariance(int) const
{
    if (loaded_.size() == 0) {
        loaded_ = as_sounded(estimate_);
        loaded_.diagonal().array() += sample_load;
        loaded_ /= 1 + sample_load;
    }
    return loaded_;
}

} // namespace gr::fddmimo
