// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/steering.h"
#include "math/products.h"
#include "math/require.h"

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
    for (const Index size : {sin_elevation.size(), polarisation.rows(), panel.size()})
        require(size == 0 || size == gain.size(),
                "sin_elevation, polarisation and panel must be empty, or have a row for each of ",
                gain.size(), " paths");
    require((panel.array() >= 0).all(), "a path's panel must not be negative");
    require(delay_s.allFinite() && sin_angle.allFinite() && gain.allFinite() &&
                sin_elevation.allFinite() && polarisation.allFinite(),
            "the paths hold NaN or infinite values");
}

void PathEstimate::validate() const
{
    Paths::validate();
    require_between("the number of paths", gain.size(), 0, limits::paths);
    require_between("num_antennas", num_antennas, 1, limits::antennas);
    const Placement placement = placement_of(*this);
    const Index each = 3 + placement.num_sines();
    require(parameter_covariance.rows() == each * gain.size() &&
                parameter_covariance.cols() == each * gain.size() &&
                parameter_covariance.allFinite(),
            "parameter_covariance must be finite, with ", each, " rows and columns for each of ",
            gain.size(), " paths");
    const auto is_empty_or = [](const auto& matrix, Index rows, Index cols) {
        return matrix.size() == 0 ||
               (matrix.rows() == rows && matrix.cols() == cols && matrix.allFinite());
    };
    require(is_empty_or(panel_centre_m, placement.num_panels(), 2),
            "panel_centre_m must hold a finite x and y for each panel");
    require(is_empty_or(sample_covariance, num_antennas, num_antennas),
            "sample_covariance must be finite, with a row and a column for each antenna");
    require_between("diffuse_share", diffuse_share, 0, 1);
    require_between("resolved_share", resolved_share, 0, 1);
    require_between("misfit_evidence", misfit_evidence, -1e3, 1e3);
    require_between("clutter_var", clutter_var, 0, 1e300);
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
                        double carrier_hz, const VectorXd& freq_hz,
                        const std::optional<Array>& array)
{
    paths.validate();
    require_between("num_antennas", num_antennas, 1, limits::antennas);
    const Placement placement(array, num_antennas, antenna_spacing_m, carrier_hz);
    return product(steering(paths, placement, carrier_hz), plain(path_spectra(paths, freq_hz)));
}

} // namespace gr::fddmimo
