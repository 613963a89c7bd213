// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/precoding.h>

namespace gr::fddmimo {

class RateModel;

/// What a scheduler needs beside the weights: the powers that each device can expect, and a beam on
/// which to reach it alone. Noise is left out, since the scheduler has its own view of that.
struct Forecast {
    /// [subband](device, stream). That of a stream which it decodes is lowered by the fading.
    std::vector<MatrixXd> received_power;
    std::vector<MatrixXcd> solo_weights; ///< [subband](antenna, device), each of unit norm
    MatrixXd solo_power;                 ///< [subband, device]: 0 for one that is not sounded

    // The settings that the scheduler must respect, or start from.
    Eigen::VectorXi served; ///< [device]: whether the weights were made for it
    VectorXd snr_db;
    double eta = 0.9;
    std::optional<double> max_antenna_power;
    std::string fairness = "max-min";
    /// Whether the weights may be set aside while serving devices in turn does better. Those of a
    /// baseline or of a user's function are always used, so that they are what is measured.
    bool may_take_turns = false;
    /// Whether the weights start from the last ones. If not, they change with every sounding's
    /// noise.
    bool is_tracked = false;
};

/// Fills the first three fields, for every device that `downlink` serves.
Forecast forecast_for(const Downlink& downlink, const std::vector<MatrixXcd>& weights);

/// The same from a model that is aimed at the beams, which are sent at `gain` times their power.
Forecast forecast_from(const RateModel& model, double gain, const std::vector<int>& sounded,
                       Index num_devices);

/// `precode`, which also gives their forecast if that is at hand: if its problem holds the
/// covariances.
Precoding precode_with_forecast(const Downlink& downlink, const PrecoderConfig& config,
                                const Precoding* previous, std::optional<Forecast>* forecast);

} // namespace gr::fddmimo
