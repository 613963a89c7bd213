// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/require.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

/// What the scheduler tells the stages that make its weights. An empty field changes nothing.
struct Guidance {
    Eigen::VectorXi busy; ///< [device]: whether it has enough data to need a stream of its own
    VectorXd snr_db, eta; ///< [device], as learnt
    /// [device]: multiply the rate weights, to make the goodputs fair and not only the forecasts.
    VectorXd rate_corrections;
    VectorXd subband_centres_hz; ///< as the link has aligned them

    void validate(const Cell& cell) const
    {
        for (const Index count : {busy.size(), snr_db.size(), eta.size(), rate_corrections.size()})
            require(count == 0 || count == cell.num_devices, "the guidance is for ", count,
                    " devices, but the cell has ", cell.num_devices);
    }
};

} // namespace gr::fddmimo
