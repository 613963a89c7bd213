// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/slot_blocks.h"
#include "precoding/beamformer.h"

namespace gr::fddmimo {

/// The tag on the first symbol of a slot of the link.
struct PlannedBeams {
    std::optional<std::int64_t> weights_slot; ///< newer weights must wait for a later slot
    GroupMask solo_groups = 0;
};
FDDMIMO_RECORD(PlannedBeams, FIELD(weights_slot), FIELD(solo_groups));

class PrecoderWeighting : public InboxBlock {
public:
    static const pmt::pmt_t& plan_key();

    PrecoderWeighting(const Cell& cell, int broadcast_symbols);

    /// Slots sent with older weights than were due.
    long num_stale() const { return stale_; }
    /// Weights that newer ones replaced before they were used.
    long num_dropped() const { return superseded_ + inbox_.num_dropped(); }

    bool start() override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    std::optional<PlannedBeams> read_plan();
    void adopt_weights(std::int64_t slot, std::int64_t newest);
    void clear_unused_bins(const gr_vector_void_star& outputs);

    const int broadcast_symbols_;
    SlotInbox& inbox_;
    Beamformer beamformer_;
    std::int64_t weights_slot_ = -1;
    std::int64_t symbols_cleared_ = 0;
    std::atomic<long> stale_{0}, superseded_{0};
};

} // namespace gr::fddmimo
