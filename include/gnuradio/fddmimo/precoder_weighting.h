// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// In: `weights`, and the OFDM symbols of the common stream and of each device's private one.
/// Out: each antenna's OFDM symbols. A symbol is `cell.fft_size()` bins, with the carrier mid-way.
class precoder_weighting : virtual public cell_block {
public:
    using sptr = std::shared_ptr<precoder_weighting>;

    /// @param broadcast_symbols at each slot's start, in which stream 0 goes in all directions
    static sptr make(const Cell& cell, int broadcast_symbols = 0);

    /// Slots sent with older weights than were due.
    virtual long num_stale() const = 0;
    /// Weights that newer ones replaced before they were used.
    virtual long num_dropped() const = 0;
};

} // namespace gr::fddmimo
