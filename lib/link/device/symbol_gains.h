// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/gain_wander.h"

namespace gr::fddmimo {

/// Phase noise and an AGC change the gain during a slot, which its one pilot symbol cannot show.
/// This takes the change out, in steps that each know more of the data than the last.
///
/// `received` is [subcarrier, symbol], and the other arrays are [subcarrier].
class SymbolGains {
public:
    explicit SymbolGains(int fft_size)
        : by_pilots_(fft_size), by_common_(fft_size), by_decisions_(fft_size)
    {
    }

    /// Within the pilot symbols, where a strong stream's pilots leak into a weak one's. True if
    /// that changed them.
    bool fit_to_pilots(MatrixXcf& received, const MatrixXcf& fitted);

    /// Before anything is decoded: all data symbols have the same power. False if one has so
    /// little that it must have been lost in a radio.
    static bool level(MatrixXcf& received, const Eigen::ArrayXf& expected_power);

    /// @param common the decoded common stream, as it should have arrived
    /// @param rest_power of all else
    void fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                       const Eigen::ArrayXf& rest_power);

    /// Fits to the nearest points of the device's own constellation, where those are mostly right.
    /// @param common as above, or zeros
    void fit_to_decisions(MatrixXcf& received, const MatrixXcf& common, const VectorXcf& own_gain,
                          int bits_per_symbol, const Eigen::ArrayXf& disturbance);

private:
    GainWander by_pilots_, by_common_, by_decisions_;
};

} // namespace gr::fddmimo
