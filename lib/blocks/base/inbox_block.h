// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "blocks/base/slot_inbox.h"

#include <map>

namespace gr::fddmimo {

/// A block whose messages go straight into inboxes, past the scheduler, so that its work can wait
/// for them.
class InboxBlock : public CellBlock {
public:
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    bool start() override;
    bool stop() override;

protected:
    using CellBlock::CellBlock;

    SlotInbox& add_inbox(const std::string& port);

    /// The slot of the last sounding whose weights are due in `slot`; negative if there is none.
    std::int64_t due_sounding(std::int64_t slot) const;
    /// Whether the weights for `slot` have come, or need not be waited for. It waits a moment.
    bool await_weights(SlotInbox& weights, std::int64_t slot) const;

    /// Grows while any block of this process is held up by a precoder.
    static inline std::atomic<long> waits_for_weights{0};

private:
    void set_closed(bool closed);

    std::map<pmt::pmt_t, SlotInbox> inboxes_;
    bool stopped_ = false;
};

} // namespace gr::fddmimo
