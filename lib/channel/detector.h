// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/measurement.h"

namespace gr::fddmimo {

struct Peak {
    double delay_step, angle_step;
    double energy; ///< that one path there would explain
};

/// Finds the strongest path on an oversampled grid: one FFT an antenna gives the delays, and angles
/// are searched only at those delays whose energy could still beat the best so far.
class Detector {
public:
    explicit Detector(const Measurement& layout);

    /// @param least_energy below which any peak will do
    Peak strongest(const MatrixXcd& residual, double least_energy);

    /// The energy, in units of the noise variance, that the best-fitting path exceeds with
    /// probability `false_alarm_rate` when there is only noise.
    double threshold(double false_alarm_rate) const;

private:
    void transform(const MatrixXcd& residual);

    const Measurement& layout_;
    int delay_bins_, angle_bins_;
    int first_bin_, num_bins_; ///< the delay window
    Eigen::MatrixXcf taps_;    ///< [delay, antenna]
    Eigen::VectorXf tap_energy_;
};

} // namespace gr::fddmimo
