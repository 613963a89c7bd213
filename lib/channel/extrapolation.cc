// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/extrapolation.h"

#include "channel/steering.h"
#include "math/linalg.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

Eigen::RowVector2d centre_m(const PathEstimate& estimate, int panel)
{
    if (estimate.panel_centre_m.size() == 0)
        return {estimate.array_centre * estimate.antenna_spacing_m, 0};
    return estimate.panel_centre_m.row(panel);
}

/// Delays hold at the origin of the positions, or at the panel's nearest point if that is outside.
MatrixXd levers_at(const PathEstimate& estimate, const Placement& placement, double carrier_hz)
{
    MatrixXd offsets(placement.num_panels(), 2);
    for (int panel = 0; panel < offsets.rows(); ++panel) {
        const Eigen::Matrix2d bounds = placement.bounds_m(panel);
        const Eigen::RowVector2d origin = bounds.row(0).cwiseMax(0).cwiseMin(bounds.row(1));
        offsets.row(panel) = wavenumber(carrier_hz) * origin +
                             wavenumber(estimate.carrier_hz) * (centre_m(estimate, panel) - origin);
    }
    return wavenumber(carrier_hz) * placement.positions_m - offsets(placement.panel, Eigen::all);
}

MatrixXcd waves_by_polarisation(Paths paths, const Placement& placement, const MatrixXd& levers)
{
    paths.polarisation.resize(0, 0);
    const MatrixXcd waves = steering(paths, placement, levers);
    MatrixXcd parts = MatrixXcd::Zero(waves.rows(), placement.num_polarisations() * waves.cols());
    for (Index n = 0; n < waves.rows(); ++n)
        parts.row(n).segment(placement.polarisation[n] * waves.cols(), waves.cols()) = waves.row(n);
    return parts;
}

} // namespace

Extrapolation::Extrapolation(const PathEstimate& estimate_, const DownlinkConfig& config_,
                             double steering_hz)
    : estimate(estimate_), config(config_), placement(placement_of(estimate)),
      levers(levers_at(estimate, placement, steering_hz)), gains(estimate.gain.size())
{
    const Index count = size(), sines = placement.num_sines();
    const double scale = 1 / std::sqrt(estimate.power);
    basis.resize(placement.size(), (1 + sines) * count);
    basis.leftCols(count) = steering(estimate, placement, levers);
    for (Index axis = 0; axis < sines; ++axis)
        basis.middleCols((1 + axis) * count, count) =
            (imaginary_unit * levers.col(axis)).asDiagonal() * basis.leftCols(count);
    if (placement.num_polarisations() > 1)
        polarised_waves = waves_by_polarisation(estimate, placement, levers);
    for (Index l = 0; l < count; ++l) {
        const Eigen::RowVector2d direction(estimate.sin_angle[l], sin_elevation_of(estimate, l));
        const double centre_rad =
            wavenumber(estimate.carrier_hz) *
            direction.dot(centre_m(estimate, estimate.panel.size() ? estimate.panel[l] : 0));
        gains[l] = scale * estimate.gain[l] *
                   phasor(centre_rad - two_pi * estimate.band_centre_hz * estimate.delay_s[l]);
    }

    // A coefficient's error is that of the gain, or the gain times that of a sine.
    const MatrixXd& parameters = estimate.parameter_covariance;
    const Index real = 2 * count, imaginary = 3 * count, first_sine[] = {count, 4 * count};
    delay_covariance = parameters.topLeftCorner(count, count);
    MatrixXcd by_parameter(basis.cols(), parameters.cols());
    for (Index p = 0; p < parameters.cols(); ++p)
        for (Index l = 0; l < count; ++l) {
            by_parameter(l, p) =
                scale * Complex(parameters(real + l, p), parameters(imaginary + l, p));
            for (Index axis = 0; axis < sines; ++axis)
                by_parameter((1 + axis) * count + l, p) =
                    gains[l] * parameters(first_sine[axis] + l, p);
        }
    coefficient_by_delay = by_parameter.leftCols(count);
    coefficient_covariance.resize(basis.cols(), basis.cols());
    sine_variances.resize(sines * count);
    for (Index l = 0; l < count; ++l) {
        coefficient_covariance.col(l) =
            scale * (by_parameter.col(real + l) - imaginary_unit * by_parameter.col(imaginary + l));
        for (Index axis = 0; axis < sines; ++axis) {
            const Index sine = first_sine[axis] + l;
            coefficient_covariance.col((1 + axis) * count + l) =
                std::conj(gains[l]) * by_parameter.col(sine);
            sine_variances[axis * count + l] = parameters(sine, sine);
        }
    }
}

MatrixXcd Extrapolation::depolarised(const VectorXd& powers) const
{
    const VectorXd weights = powers.replicate(placement.num_polarisations(), 1);
    return product(MatrixXcd(polarised_waves * weights.asDiagonal()), adjoint(polarised_waves));
}

void Extrapolation::move_into_span(const VectorXd& powers)
{
    MatrixXcd columns(basis.rows(), basis.cols() + polarised_waves.cols());
    columns.leftCols(basis.cols()) = basis;
    VectorXd weights = powers.replicate(columns.cols() / size(), 1);
    weights.segment(size(), sine_variances.size()).array() *= sine_variances.array().abs();
    if (polarised_waves.size() > 0)
        columns.rightCols(polarised_waves.cols()) = polarised_waves;
    span = ordered_span(columns * weights.cwiseSqrt().asDiagonal());
    basis = adjoint_product(span, basis);
    if (polarised_waves.size() > 0)
        polarised_waves = adjoint_product(span, polarised_waves);
}

MatrixXcd Extrapolation::polarisation_error() const
{
    if (placement.num_polarisations() == 1)
        return {};
    // Each polarisation's gain errs on its own, and the part that they share is counted already.
    const auto waves = basis.leftCols(size());
    const VectorXd shared = coefficient_covariance.diagonal().head(size()).real();
    return depolarised(placement.num_polarisations() * shared) -
           product(MatrixXcd(waves * shared.asDiagonal()), adjoint(waves));
}

double Extrapolation::reach_hz(int subband) const
{
    return config.downlink_hz - estimate.carrier_hz + config.subband_hz(subband) -
           estimate.band_centre_hz;
}

VectorXcd Extrapolation::turns(int subband) const
{
    return (-two_pi * reach_hz(subband) * estimate.delay_s).unaryExpr(&phasor);
}

} // namespace gr::fddmimo
