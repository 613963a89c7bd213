// SPDX-License-Identifier: GPL-3.0-or-later
// From one device's uplink sounding to its paths:
// H[n, f] = Σ gain · exp(+j2π n d sin θ / λ) · exp(-j2π f delay), f the offset from the carrier.
#pragma once

#include <Eigen/Core>

#include <optional>

namespace gr::fddmimo {

/// One device's measured uplink channel, at any scale. An antenna or a subcarrier that holds only
/// exact zeros counts as not measured.
struct Sounding {
    Eigen::MatrixXcd H;      ///< [antenna, subcarrier]
    Eigen::VectorXd freq_hz; ///< offsets on a regular grid, in any order, gaps allowed
    double carrier_hz = 0;
    std::optional<double> antenna_spacing_m; ///< default: half a wavelength
    std::optional<double> noise_var;         ///< of one entry of H; default: estimated
    std::optional<double> min_delay_s;       ///< where paths may lie, if that is known
    std::optional<double> max_delay_s;
};

struct EstimatorConfig {
    int max_paths = 32;
    double false_alarm_rate = 0.01; ///< the chance that noise alone adds a path to a sounding
    int check_every = 20; ///< soundings between self-checks of a steady channel; 0 for no check

    void validate() const;
};

struct Paths {
    Eigen::VectorXd delay_s;
    Eigen::VectorXd sin_angle;
    Eigen::VectorXcd gain;

    /// Throws std::invalid_argument if the fields do not fit together.
    void validate() const;
};

/// A device's paths, strongest first, at the sounding's scale, and how well they are known.
struct PathEstimate : Paths {
    /// The inverse observed Fisher matrix, I⁻¹(ψ). Its order is all delays, all sines, then the
    /// real and the imaginary parts of each path's value at `array_centre` and `band_centre_hz`.
    Eigen::MatrixXd parameter_covariance;
    double noise_var = 0;
    double power = 0;             ///< of the channel without noise, per antenna and subcarrier
    double unexplained_power = 0; ///< the part of that which no path accounts for

    /// How far past the band's edge the paths predict the channel. It is infinite if the self-check
    /// found no error beyond the Fisher matrix's own.
    double horizon_hz = 0;
    bool looks_uncalibrated = false;
    int soundings_since_check = 0;

    int num_antennas = 0;
    double antenna_spacing_m = 0;
    double carrier_hz = 0;
    double array_centre = 0;   ///< the middle of the measured antennas, as an index
    double band_centre_hz = 0; ///< the middle of the sounded band, as an offset from the carrier
    double bandwidth_hz = 0;   ///< from its lowest subcarrier to its highest

    void validate() const;
};

/// Two-dimensional Newtonized orthogonal matching pursuit (2D-NOMP), and a self-check.
/// @param previous the device's last estimate, if any: its paths are refined, not found again
PathEstimate estimate_paths(const Sounding& sounding, const EstimatorConfig& config = {},
                            const PathEstimate* previous = nullptr);

/// H[antenna, frequency] of the paths, by the formula above.
Eigen::MatrixXcd path_response(const Paths& paths, int num_antennas, double antenna_spacing_m,
                               double carrier_hz, const Eigen::VectorXd& freq_hz);

} // namespace gr::fddmimo
