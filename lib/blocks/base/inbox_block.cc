// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/inbox_block.h"

namespace gr::fddmimo {

SlotInbox& InboxBlock::add_inbox(const std::string& name)
{
    const pmt::pmt_t port = pmt::intern(name);
    SlotInbox& inbox = inboxes_[port];
    message_port_register_in(port);
    // Python's _post does not come through post().
    set_msg_handler(port, [&inbox](const pmt::pmt_t& message) { inbox.put(message, false); });
    return inbox;
}

void InboxBlock::post(pmt::pmt_t port, pmt::pmt_t message)
{
    const auto guard = let_others_run();
    if (const auto inbox = inboxes_.find(port); inbox != inboxes_.end())
        inbox->second.put(message, running_ && !cell_.realtime);
    else if (is_end_notice(port, message))
        set_closed(true);
    else
        CellBlock::post(port, message);
}

void InboxBlock::set_closed(bool closed)
{
    for (auto& [port, inbox] : inboxes_)
        inbox.set_closed(closed);
}

bool InboxBlock::start()
{
    if (std::exchange(stopped_, false)) {
        set_closed(false);
        for (auto& [port, inbox] : inboxes_)
            if (nitems_written(0) == 0)
                inbox.clear();
    }
    return CellBlock::start();
}

bool InboxBlock::stop()
{
    stopped_ = true;
    set_closed(true);
    return CellBlock::stop();
}

std::int64_t InboxBlock::due_sounding(std::int64_t slot) const
{
    const std::int64_t latest = slot - cell_.lead_slots;
    return latest < 0 ? -1 : latest - latest % cell_.srs_period_slots;
}

bool InboxBlock::await_weights(SlotInbox& weights, std::int64_t slot) const
{
    if (cell_.realtime || weights.await(due_sounding(slot)))
        return true;
    ++waits_for_weights;
    return false;
}

} // namespace gr::fddmimo
