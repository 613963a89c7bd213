// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/inbox_block.h"
#include "precoding/beamformer.h"

#include <gnuradio/fddmimo/precoder_weighting.h>

namespace gr::fddmimo {

/// The tag on the first symbol of a slot of the link.
struct PlannedBeams {
    std::optional<std::int64_t> weights_slot; ///< newer weights must wait for a later slot
    GroupMask solo_groups = 0;
};
FDDMIMO_RECORD(PlannedBeams, FIELD(weights_slot), FIELD(solo_groups));

/// Takes each stream's OFDM symbols a slot at a time, and weights them by the message that is due.
class BeamBlock : virtual public precoder_weighting, public InboxBlock {
public:
    static const pmt::pmt_t& plan_key();

    long num_stale() const override { return stale_; }
    long num_dropped() const override { return superseded_ + inbox_.num_dropped(); }

    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    BeamBlock(const Cell& cell, int broadcast_symbols, Beamformer::Bins bins, int items_per_slot);

    /// Writes one slot to each output, with calls of `weigh`.
    virtual void write_slot(Sample* const* outputs) = 0;
    /// Writes one symbol of the present slot for each antenna, as `Beamformer` does.
    void weigh(int symbol, Sample* const* antennas) const;

private:
    std::optional<PlannedBeams> read_plan();
    void adopt_weights(std::int64_t slot, std::int64_t newest);

    const int broadcast_symbols_;
    SlotInbox& inbox_;
    Beamformer beamformer_;
    std::int64_t weights_slot_ = -1;
    std::atomic<long> stale_{0}, superseded_{0};
    // Of the present slot.
    gr_vector_const_void_star inputs_;
    std::optional<GroupMask> solo_groups_;
};

} // namespace gr::fddmimo
