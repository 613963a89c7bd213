// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/direction_scan.h"
#include "channel/measurement.h"

#include <volk/volk_alloc.hh>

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
    explicit Detector(const SampleLayout& layout);

    /// @param least_energy below which any peak will do
    Peak strongest(const MatrixXcd& residual, double least_energy);
    /// Further peaks of that same residual, with at least this energy, which are too far from the
    /// stronger ones in delay to be their side lobes.
    std::vector<Peak> others_apart(double least_energy);

    /// The energy, in units of the noise variance, that the best-fitting path exceeds with
    /// probability `false_alarm_rate` when there is only noise.
    double threshold(double false_alarm_rate) const;

    /// The noise variance that the median delay shows. Paths hold few of the delays.
    double median_noise_var(const MatrixXcd& residual);

private:
    void transform(const MatrixXcd& residual);
    float scan(Index bin) { return directions_->scan(taps_.row(bin)); }
    /// The peak of the last scan, which was of this bin.
    Peak interpolate(Index bin);
    /// The most that a path leaks into a delay that far away, of its amplitude.
    double side_lobe(Index bins_apart) const;

    const SampleLayout& layout_;
    std::optional<DirectionScan> directions_; ///< made at the first search: tracking needs none
    int delay_bins_;
    int first_bin_, num_bins_; ///< the delay window
    Eigen::MatrixXcf taps_;    ///< [delay, antenna]
    Eigen::VectorXf tap_energy_;
    Index strongest_bin_ = 0;
    volk::vector<Sample> spectra_; ///< of a few antennas, with zeros where nothing was measured
};

} // namespace gr::fddmimo
