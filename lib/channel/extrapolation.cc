// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/extrapolation.h"

#include "common/products.h"

namespace gr::fddmimo {

Extrapolation::Extrapolation(const PathEstimate& estimate_, const DownlinkConfig& config_,
                             double error_scale)
    : estimate(estimate_), config(config_), gains(estimate.gain.size())
{
    const Index count = size(), antennas = estimate.num_antennas;
    const double scale = 1 / std::sqrt(estimate.power);
    const double centre_rad =
        estimate.array_centre * endfire_phase(estimate.antenna_spacing_m, estimate.carrier_hz);
    const double step_rad = endfire_phase(estimate.antenna_spacing_m, config.downlink_hz);
    basis.resize(antennas, 2 * count);
    for (Index l = 0; l < count; ++l) {
        const double sine = estimate.sin_angle[l];
        gains[l] =
            scale * estimate.gain[l] *
            phasor(centre_rad * sine - two_pi * estimate.band_centre_hz * estimate.delay_s[l]);
        fill_ramp(-centre_rad * sine, step_rad * sine, &basis(0, l), antennas);
        for (Index n = 0; n < antennas; ++n)
            basis(n, count + l) = Complex(0, n * step_rad - centre_rad) * basis(n, l);
    }

    // A coefficient's error is that of the gain, or the gain times that of the sine.
    const MatrixXd parameters = error_scale * estimate.parameter_covariance;
    delay_covariance = parameters.topLeftCorner(count, count);
    MatrixXcd by_parameter(2 * count, 4 * count);
    for (Index p = 0; p < 4 * count; ++p)
        for (Index l = 0; l < count; ++l) {
            by_parameter(l, p) =
                scale * Complex(parameters(2 * count + l, p), parameters(3 * count + l, p));
            by_parameter(count + l, p) = gains[l] * parameters(count + l, p);
        }
    coefficient_by_delay = by_parameter.leftCols(count);
    coefficient_covariance.resize(2 * count, 2 * count);
    for (Index l = 0; l < count; ++l) {
        coefficient_covariance.col(l) = scale * (by_parameter.col(2 * count + l) -
                                                 imaginary_unit * by_parameter.col(3 * count + l));
        coefficient_covariance.col(count + l) = std::conj(gains[l]) * by_parameter.col(count + l);
    }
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
