// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/calibration.h>
#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// In: each antenna's OFDM symbols. Out: its samples, with cyclic prefixes.
class ofdm_modulator : virtual public cell_block {
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    static sptr make(const Cell& cell, const Calibration& calibration = {});

    virtual void set_calibration(const Calibration& calibration) = 0;
};

} // namespace gr::fddmimo
