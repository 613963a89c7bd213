// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/inbox_block.h"

namespace gr::fddmimo {

/// A source that makes one whole slot at a time.
/// It tells the time by the scheduler's item count, so a restarted flowgraph begins at slot 0.
class SlotSource : public InboxBlock {
public:
    int general_work(int space, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override;

protected:
    /// @param num_slots after which it ends; 0 to go on for ever
    SlotSource(const Cell& cell, int items_per_slot, std::int64_t num_slots);

    enum class Made { yes, not_yet, never };
    /// Writes a whole slot to each output.
    virtual Made make_slot(std::int64_t slot, Sample* const* outputs) = 0;

private:
    const std::int64_t num_slots_;
};

} // namespace gr::fddmimo
