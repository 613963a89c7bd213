// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/products.h"
#include "common/require.h"

#include <gnuradio/fddmimo/limits.h>
#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

void EstimatorConfig::validate() const
{
    require_between("max_paths", max_paths, 1, limits::paths);
    require_between("false_alarm_rate", false_alarm_rate, 1e-12, 0.5);
    require(check_every >= 0, "check_every must not be negative, but is ", check_every);
}

void Paths::validate() const
{
    require(delay_s.size() == gain.size() && sin_angle.size() == gain.size(),
            "delay_s, sin_angle and gain must be equally long, not ", delay_s.size(), ", ",
            sin_angle.size(), " and ", gain.size());
    require(delay_s.allFinite() && sin_angle.allFinite() && gain.allFinite(),
            "the paths hold NaN or infinite values");
}

void PathEstimate::validate() const
{
    Paths::validate();
    require_between("the number of paths", gain.size(), 0, limits::paths);
    require(parameter_covariance.rows() == 4 * gain.size() &&
                parameter_covariance.cols() == 4 * gain.size() && parameter_covariance.allFinite(),
            "parameter_covariance must be finite, with 4 rows and columns for each of ",
            gain.size(), " paths");
    require_between("num_antennas", num_antennas, 1, limits::antennas);
    require_carrier("carrier_hz", carrier_hz);
    require_spacing(antenna_spacing_m, carrier_hz);
    require_between("noise_var", noise_var, 0, 1e300);
    require_between("soundings_since_check", soundings_since_check, 0, 1e9);
    require_between("power", power, gain.size() > 0 ? 1e-300 : 0, 1e300);
    require_between("unexplained_power", unexplained_power, 0, power);
    require(horizon_hz >= 0, "horizon_hz must not be negative, but is ", horizon_hz);
    require_between("array_centre", array_centre, 0, num_antennas);
    require_between("band_centre_hz", band_centre_hz, -carrier_hz, carrier_hz);
    require_between("bandwidth_hz", bandwidth_hz, 0, carrier_hz);
}

MatrixXcd path_response(const Paths& paths, int num_antennas, double antenna_spacing_m,
                        double carrier_hz, const VectorXd& freq_hz)
{
    paths.validate();
    require_between("num_antennas", num_antennas, 1, limits::antennas);
    require_carrier("carrier_hz", carrier_hz);
    require_spacing(antenna_spacing_m, carrier_hz);
    MatrixXcd steering(num_antennas, paths.gain.size());
    for (Index l = 0; l < paths.gain.size(); ++l)
        fill_ramp(0, endfire_phase(antenna_spacing_m, carrier_hz) * paths.sin_angle[l],
                  &steering(0, l), num_antennas);
    const MatrixXd phases = -two_pi * paths.delay_s * freq_hz.transpose();
    const MatrixXcd spectra = paths.gain.asDiagonal() * phases.unaryExpr(&phasor);
    return product(steering, plain(spectra));
}

} // namespace gr::fddmimo
