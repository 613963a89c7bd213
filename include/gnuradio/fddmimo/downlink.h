// SPDX-License-Identifier: GPL-3.0-or-later
// From the devices' uplink paths to their downlink channels, and how wrong those may be.
#pragma once

#include <gnuradio/fddmimo/paths.h>

#include <string>
#include <vector>

namespace gr::fddmimo {

struct DownlinkConfig {
    double downlink_hz = 0;
    double bandwidth_hz = 0; ///< split evenly around downlink_hz; 0 for that one frequency
    int num_subbands = 1;
    double eta = 0.9; ///< the correlation of a path's gain between uplink and downlink
    /// "robust": path-wise moments, blended toward the spatial covariance past the horizon.
    /// "paper": η times the extrapolated channel, with a diagonal covariance.
    /// "crlb": as "paper", but with the whole Cramér-Rao matrix.
    /// "sample": no mean, and the uplink's sample covariance with a tenth of its power added
    /// evenly.
    std::string model = "robust";
    double doppler_hz = 0; ///< the largest Doppler shift to allow for
    double age_s = 0;      ///< from the sounding to the transmission
    /// One value a device, in place of `eta` and `doppler_hz`. Empty for those.
    Eigen::VectorXd device_eta{}, device_doppler_hz{};
    /// Offsets from downlink_hz, for subbands that are not quite even. Empty for even ones.
    Eigen::VectorXd subband_centres_hz{};

    void validate() const;
    /// The middle of a subband, as an offset from downlink_hz.
    double subband_hz(int subband) const;
};

/// One device's error covariances in the few directions that its paths come from:
/// basis · core[subband] · basis^H + floor[subband] · I.
struct FactoredCovariance {
    /// [antenna, direction]: orthonormal, with those that hold most power first. Empty for I.
    Eigen::MatrixXcd basis;
    std::vector<Eigen::MatrixXcd> core;
    Eigen::VectorXd floor;

    Eigen::MatrixXcd dense(int subband) const;
};

/// What the base station believes. Device k receives Σ_n channel[subband](k, n) · x[n].
struct Downlink {
    std::vector<Eigen::MatrixXcd> channel; ///< [subband](device, antenna)
    /// E[e e^H] of each channel's error e: [subband][device](antenna, antenna). Empty if exact.
    std::vector<std::vector<Eigen::MatrixXcd>> covariance;
    /// [device]: 0 for a device that is left out of the fairness. Empty to serve all.
    Eigen::VectorXi served;
    /// [device]: in place of an empty `covariance`. On a large array they are solved far faster,
    /// if each device's channel lies in the span of its basis.
    std::vector<FactoredCovariance> factors{};

    /// Checks shapes and sizes, but not that the covariances are positive semidefinite.
    void validate() const;
};

/// Each device's mean downlink, scaled to unit power per antenna, with no covariance yet.
/// A device without paths gets a zero channel, and is not served.
Downlink reconstruct_downlink(const std::vector<PathEstimate>& devices,
                              const DownlinkConfig& config);

/// The error covariance matrices (ECM) of that reconstruction.
std::vector<std::vector<Eigen::MatrixXcd>>
error_covariance(const std::vector<PathEstimate>& devices, const DownlinkConfig& config);

/// The same, as a Downlink's `factors`.
std::vector<FactoredCovariance> factored_covariance(const std::vector<PathEstimate>& devices,
                                                    const DownlinkConfig& config);

/// Reasons to distrust the reconstruction, each a sentence for the user.
std::vector<std::string> downlink_warnings(const std::vector<PathEstimate>& devices,
                                           const DownlinkConfig& config);

} // namespace gr::fddmimo
