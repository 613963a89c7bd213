// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/gain_wander.h"

namespace gr::fddmimo {

/// Corrects the gain by the shape of one stream's constellation, before that stream is decoded.
class ConstellationFit {
public:
    /// Arrays are [subcarrier].
    struct Stream {
        int bits_per_symbol;
        const VectorXcf& gain;
        Eigen::ArrayXf disturbance; ///< the power of all that is neither this stream nor known
    };

    explicit ConstellationFit(int fft_size);

    /// Matrices are [subcarrier, symbol].
    /// @param known a stream that is already decoded, as it should have arrived, or zeros
    void correct(MatrixXcf& received, const MatrixXcf& known, const Stream& stream);

private:
    /// Soft decisions work even when noise blurs the points together, but they shrink the
    /// constellation, and so show only the phase. Hard ones must mostly be right.
    GainWander by_soft_decisions_, by_hard_decisions_;
};

} // namespace gr::fddmimo
