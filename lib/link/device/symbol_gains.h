// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/constellation_fit.h"

namespace gr::fddmimo {

/// Phase noise and an AGC change the gain during a slot, which its one pilot symbol cannot show.
/// This takes the change out, in steps that each know more of the data than the last.
///
/// `received` is [subcarrier, symbol], and the other arrays are [subcarrier].
class SymbolGains {
public:
    explicit SymbolGains(int fft_size);

    /// Before anything is decoded: all data symbols have the same power. False if one has so
    /// little that it must have been lost in a radio.
    bool level(MatrixXcf& received, const Eigen::ArrayXf& expected_power);

    /// @param common the decoded common stream, as it should have arrived
    /// @param rest_power of all else
    void fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                       const Eigen::ArrayXf& rest_power);

    /// Just before each stream is decoded.
    ConstellationFit by_common_shape, by_own_shape;

private:
    GainWander by_common_;
    int slots_since_jump_;
};

} // namespace gr::fddmimo
