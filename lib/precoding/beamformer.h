// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/numeric.h"

#include <gnuradio/fddmimo/cell.h>

#include <vector>

namespace gr::fddmimo {

/// Turns one OFDM symbol of each stream into one for each antenna. Symbols are vectors of
/// fft_size() bins with the carrier mid-way, and bins outside the cell's band are left as they are.
class Beamformer {
public:
    explicit Beamformer(const Cell& cell);

    /// Throws std::invalid_argument, and changes nothing, for weights of the wrong shape or of more
    /// than unit power.
    void set_weights(const std::vector<MatrixXcd>& weights);

    /// Until it has weights, this broadcasts.
    void precode(const Sample* const* streams, Sample* const* antennas) const;

    /// Sends stream 0 alone, evenly in all directions and with equal power on all antennas.
    void broadcast(const Sample* stream, Sample* const* antennas) const;

private:
    Cell cell_;
    std::vector<MatrixXcf> weights_; ///< [subband](stream, antenna)
    MatrixXcf broadcast_weights_;    ///< [subcarrier, antenna]
};

} // namespace gr::fddmimo
