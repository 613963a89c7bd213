// SPDX-License-Identifier: GPL-3.0-or-later
// The rate, the power and the bytes of each stream in a slot.
#pragma once

#include "link/station/band_plan.h"
#include "link/station/fair_shares.h"

namespace gr::fddmimo {

/// One slot's header, and what each of its grants carries.
struct SlotPlan {
    struct Block {
        BlockSize size;
        Bytes bytes;
        double power; ///< over that of its weights
    };

    Header header;
    std::vector<Block> blocks;
    GroupMask solo_groups = 0;
};

/// What loading reads and changes.
struct LoadingContext {
    const SlotLayout& layout;
    const BeamPowers& powers;
    HarqSender& harq;
    std::vector<DeviceLearner>& learners;
    FairShares& shares;
};

/// Gives each stream a repeat or a new block, and leaves out those that get neither.
/// @param probed the device, if any, whose block is a probe
SlotPlan load_streams(const LoadingContext& context, const BandPlan& band, std::int64_t slot,
                      std::optional<int> probed);

} // namespace gr::fddmimo
