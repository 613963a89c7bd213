// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/numeric.h"

namespace gr::fddmimo {

/// Phase noise and an AGC give each OFDM symbol a gain of its own, which the slot's one pilot
/// symbol cannot show. This takes it out, in three steps that each know more than the last.
///
/// `received` is [subcarrier, data symbol], and the other arrays are [subcarrier]. A step corrects
/// only as far as the gains have lately varied by more than its own noise, so that it costs a
/// steady radio nothing.
class SymbolGains {
public:
    /// Before anything is decoded: all data symbols have the same power.
    static void level(MatrixXcf& received, const Eigen::ArrayXf& expected_power);

    /// @param common the decoded common stream, as it should have arrived
    /// @param rest_power of all else
    void fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                       const Eigen::ArrayXf& rest_power);

    /// Fits to the nearest points of the device's own constellation, where those are mostly right.
    /// @param common as above, or zeros
    void fit_to_decisions(MatrixXcf& received, const MatrixXcf& common, const VectorXcf& own_gain,
                          int bits_per_symbol, const Eigen::ArrayXf& disturbance);

private:
    /// Each symbol's gain less one, with the variance of the noise in either part of it.
    struct Measurement {
        Eigen::ArrayXcf errors;
        float noise_var;
    };
    /// The variance of the true gains, in amplitude and in phase, as a step has lately seen it.
    struct Spread {
        float amplitude = 0, phase = 0;

        void learn(const Measurement& measured);
        void correct(MatrixXcf& received, const Measurement& measured) const;
    };

    Spread by_common_, by_decisions_;
    int slots_to_skip_ = 0;
};

} // namespace gr::fddmimo
