// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/slot_blocks.h"
#include "precoding/beamformer.h"

namespace gr::fddmimo {

class PrecoderWeighting : public InboxBlock {
public:
    PrecoderWeighting(const Cell& cell, int broadcast_symbols);

    /// Slots sent with older weights than were due.
    long num_stale() const { return stale_; }
    /// Weights that newer ones replaced before they were used.
    long num_dropped() const { return superseded_ + inbox_.num_dropped(); }

    bool start() override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void adopt_weights(std::int64_t slot);
    void clear_unused_bins(const gr_vector_void_star& outputs);

    const int broadcast_symbols_;
    SlotInbox& inbox_;
    Beamformer beamformer_;
    std::int64_t weights_slot_ = -1;
    std::int64_t symbols_cleared_ = 0;
    std::atomic<long> stale_{0}, superseded_{0};
};

} // namespace gr::fddmimo
