// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <tuple>
#include <vector>

namespace gr::fddmimo {

/// The least-squares fit of a comb's elements by several windows of delay, all at once.
///
/// Each window is a run of one FFT's bins, so that transforms stand for the products with its
/// delays. Their phases count from the comb's middle, which makes their Gram matrix real.
class DelayWindows {
public:
    /// Delays are in periods of the comb.
    struct Shape {
        Index length;            ///< of the comb
        double earliest, latest; ///< in a window that is not shifted
        std::vector<int> shifts; ///< of each window, to earlier delays
        int shifts_per_period;

        bool operator==(const Shape& other) const
        {
            return std::tie(length, earliest, latest, shifts, shifts_per_period) ==
                   std::tie(other.length, other.earliest, other.latest, other.shifts,
                            other.shifts_per_period);
        }
    };
    /// What the removal of the others leaves in a window, which counts as its noise.
    struct Crosstalk {
        double noise_gain;
        double leakage; ///< for each unit of power on the comb
    };

    explicit DelayWindows(const Shape& shape);

    /// The part of [element, antenna] that lies in each window.
    std::vector<MatrixXcf> fit(const MatrixXcf& mixed) const;

    Crosstalk crosstalk(std::size_t window) const { return crosstalk_[window]; }
    /// Left over by the fit, on each antenna: at least 1.
    double noise_dims() const { return noise_dims_; }

private:
    /// Returns each delay's phase step from one element to the next.
    VectorXd place_delays(const Shape& shape);
    void prepare_fit(const VectorXd& steps_rad, Index length);

    Index width_; ///< delays in each window
    int fft_size_;
    VectorXcf earliest_ramp_; ///< [element]: of the delay that falls on bin 0
    Eigen::VectorXi bins_;    ///< [delay], window after window
    VectorXcd first_phasors_; ///< [delay]: at the comb's first element
    MatrixXd inverse_gram_;
    std::vector<Crosstalk> crosstalk_;
    double noise_dims_;
};

} // namespace gr::fddmimo
