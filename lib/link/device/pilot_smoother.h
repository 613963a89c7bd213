// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/delay_profile.h"
#include "link/slot_layout.h"

#include <array>
#include <map>

namespace gr::fddmimo {

struct StreamChannel {
    VectorXcf gain; ///< [subcarrier]
    Eigen::ArrayXf error_var;
};

/// A stream's channel on every subcarrier, by Wiener filtering of its pilots. Weights jump between
/// subbands, so no filter reaches across one's edge. A pilot on the carrier itself is not used.
class PilotSmoother {
public:
    explicit PilotSmoother(const SlotLayout& layout);

    /// @param received the symbol whose every `comb`-th subcarrier, from `offset`, is a pilot
    StreamChannel estimate(const VectorXcf& received, int offset, int comb,
                           const DelayProfile& profile, double noise_var);

private:
    struct Filter {
        MatrixXcf taps; ///< [subcarrier, pilot]
        Eigen::ArrayXf relative_error;
    };
    struct Shape {
        int width, offset, comb, first_delay, last_delay, snr_db;
        int spoilt_pilot; ///< the one on the carrier, or -1
    };
    const Filter& filter_for(const Shape& shape);

    const SlotLayout& layout_;
    double delay_step_; ///< in samples, to which profiles are rounded so that filters can be kept
    std::vector<int> tile_starts_;
    std::map<std::array<int, 7>, Filter> filters_;
};

} // namespace gr::fddmimo
