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
/// subbands, and a stream may end at any group, so no filter reaches across such an edge. A pilot
/// on the carrier itself is not used.
class PilotSmoother {
public:
    explicit PilotSmoother(const SlotLayout& layout);

    /// Every `comb`-th subcarrier from `offset`, in those groups. The channel is zero in the
    /// others.
    struct Places {
        int offset, comb;
        GroupMask groups;
    };

    /// @param received a symbol with the layout's reference as its pilots
    StreamChannel estimate(const VectorXcf& received, Places places, const DelayProfile& profile,
                           double noise_var);
    /// @param raw the channel as each pilot alone shows it, with a noise of `noise_var`
    StreamChannel smooth(VectorXcf raw, Places places, const DelayProfile& profile,
                         double noise_var);

private:
    struct Filter {
        MatrixXcf taps; ///< [subcarrier, pilot]
        Eigen::ArrayXf relative_error;
    };
    struct Shape {
        int width, offset, comb, first_delay, last_delay, snr_db;
        int spoilt_pilot; ///< the one on the carrier, or -1
    };
    struct Tile {
        int start, width;
    };

    std::vector<Tile> tiles_of(GroupMask groups) const;
    const Filter& filter_for(const Shape& shape);

    const SlotLayout& layout_;
    double delay_step_; ///< in samples, to which profiles are rounded so that filters can be kept
    std::map<std::array<int, 7>, Filter> filters_;
};

} // namespace gr::fddmimo
