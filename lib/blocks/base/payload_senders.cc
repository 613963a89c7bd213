// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/payload_senders.h"

#include "blocks/base/payload_source.h"
#include "blocks/base/wiring.h"

#include <gnuradio/block_detail.h>

namespace gr::fddmimo {
namespace {

bool has_messages_waiting(gr::block& block)
{
    static const pmt::pmt_t system = pmt::intern("system");
    const pmt::pmt_t ports = block.message_ports_in();
    for (std::size_t index = 0; index < pmt::length(ports); ++index)
        if (const pmt::pmt_t port = pmt::vector_ref(ports, index);
            !pmt::eq(port, system) && !block.empty_p(port))
            return true;
    return false;
}

} // namespace

bool PayloadSenders::Sender::is_calling() const
{
    const block_detail_sptr running = detail.lock();
    return running && running->threaded && pthread_equal(running->thread, pthread_self());
}

bool PayloadSenders::Sender::may_wait() const
{
    const block_sptr sender = block.lock();
    if (is_link || !sender || has_messages_waiting(*sender))
        return false;
    return std::all_of(queues.begin(), queues.end(), [](const Queue& queue) {
        const auto end = queue.end.lock();
        return !end || end->is_backlogged(queue.device);
    });
}

void PayloadSenders::find(PayloadSource& end)
{
    const std::vector<block_sptr> blocks = senders_to(end);
    const std::lock_guard lock(mutex_);
    // A sender of an earlier flowgraph stays subscribed, but gets no new detail in this one.
    if (run_.lock() != end.detail())
        for (const Sender& sender : senders_)
            left_behind_.push_back(sender.detail);
    left_behind_.erase(std::remove_if(left_behind_.begin(), left_behind_.end(),
                                      std::mem_fn(&std::weak_ptr<block_detail>::expired)),
                       left_behind_.end());
    run_ = end.detail();
    senders_.clear();
    for (const block_sptr& block : blocks) {
        Sender sender{
            block, block->detail(), {}, {}, dynamic_cast<CellBlock*>(block.get()) != nullptr};
        for (const auto& [target, port] : targets_of(*block)) {
            const auto fed = std::dynamic_pointer_cast<PayloadSource>(target);
            if (const std::optional<int> device = fed ? fed->device_of(port) : std::nullopt) {
                sender.queues.push_back({fed, *device});
                if (fed.get() == &end)
                    sender.devices.push_back(*device);
            }
        }
        const bool is_left_behind =
            std::any_of(left_behind_.begin(), left_behind_.end(),
                        [&](const auto& detail) { return detail.lock() == block->detail(); });
        if (!sender.devices.empty() && !is_left_behind)
            senders_.push_back(std::move(sender));
    }
}

bool PayloadSenders::may_wait(int device) const
{
    const std::lock_guard lock(mutex_);
    for (const Sender& sender : senders_)
        if (sender.is_calling())
            return sender.may_wait();
    // The thread is one that a block made for itself, so it may be any of this port's senders.
    return std::all_of(senders_.begin(), senders_.end(), [&](const Sender& sender) {
        const bool feeds_device = std::count(sender.devices.begin(), sender.devices.end(), device);
        return sender.is_link || sender.has_ended || !feeds_device || sender.may_wait();
    });
}

void PayloadSenders::note_end()
{
    const std::lock_guard lock(mutex_);
    for (Sender& sender : senders_)
        sender.has_ended |= sender.is_calling();
}

bool PayloadSenders::any() const
{
    const std::lock_guard lock(mutex_);
    return std::any_of(senders_.begin(), senders_.end(),
                       [](const Sender& sender) { return !sender.is_link; });
}

bool PayloadSenders::have_ended() const
{
    const std::lock_guard lock(mutex_);
    return std::all_of(senders_.begin(), senders_.end(),
                       [](const Sender& sender) { return sender.is_link || sender.has_ended; });
}

} // namespace gr::fddmimo
