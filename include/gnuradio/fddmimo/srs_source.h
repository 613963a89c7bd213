// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// One device's uplink samples: its sounding reference signal (SRS), and silence.
class srs_source : virtual public cell_block {
public:
    using sptr = std::shared_ptr<srs_source>;

    /// @param device counted from 0
    /// @param num_slots after which it ends; 0 to go on for ever
    static sptr make(const Cell& cell, int device = 0, std::int64_t num_slots = 0);
};

} // namespace gr::fddmimo
