// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/calibration.h>
#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// In: each antenna's uplink samples. Out: a `soundings` message for each slot that is sounded.
class srs_receiver : virtual public cell_block {
public:
    using sptr = std::shared_ptr<srs_receiver>;

    static sptr make(const Cell& cell, const Calibration& calibration = {});

    virtual void set_calibration(const Calibration& calibration) = 0;
};

} // namespace gr::fddmimo
