// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/direction_scan.h"
#include "channel/path_fit.h"

namespace gr::fddmimo {

struct Peak {
    Eigen::RowVectorXd place; ///< its delay step, and then its sines
    /// That one path would explain: at the nearest point of the grid, and as interpolated.
    double grid_energy, energy;
};

/// Finds the strongest path on an oversampled grid: one FFT an antenna gives the delays, and
/// directions are searched only at those delays whose energy could still beat the best so far.
class Detector {
public:
    explicit Detector(const Measurement& measurement);

    /// In what the fit leaves of the measurement.
    /// @param least_energy below which any peak will do
    Peak strongest(const PathFit& fit, double least_energy);
    /// Further peaks of that same residual, with at least this energy, which are too far from the
    /// stronger ones in delay to be their side lobes.
    std::vector<Peak> others_apart(double least_energy);

    /// The energy, in units of the noise variance, that the best-fitting path exceeds with
    /// probability `false_alarm_rate` when there is only noise.
    double threshold(double false_alarm_rate) const;

    /// The noise variance that the median delay shows. Paths hold few of the delays.
    double median_noise_var(const PathFit& fit);

private:
    /// Of the fit's residual. Single precision is enough to say where to look.
    void transform(const PathFit& fit);
    float scan(Index bin) { return directions_->scan(taps_.row(bin)); }
    /// The peak of the last scan, which was of this bin.
    Peak interpolate(Index bin);
    /// The most that a path leaks into a delay that far away, of its amplitude.
    double side_lobe(Index bins_apart) const;

    const Measurement& measurement_;
    // These two are made at the first search: tracking needs none.
    std::optional<DirectionScan> directions_;
    MatrixXcf samples_; ///< [subcarrier, antenna]
    int delay_bins_;
    int first_bin_, num_bins_; ///< the delay window
    Eigen::MatrixXcf taps_;    ///< [delay, antenna]
    Eigen::VectorXf tap_energy_;
    Index strongest_bin_ = 0;
};

} // namespace gr::fddmimo
