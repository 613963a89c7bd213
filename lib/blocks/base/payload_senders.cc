// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/payload_senders.h"

#include "blocks/base/payload_source.h"
#include "blocks/base/wiring.h"

#include <gnuradio/block_detail.h>

namespace gr::fddmimo {
namespace {

/// A block with streams is taken to send what they bring, and holding it back then slows them.
bool is_driven_by_waiting_messages(gr::block& block)
{
    if (block.input_signature()->max_streams() != 0 || block.output_signature()->max_streams() != 0)
        return false;
    static const pmt::pmt_t system = pmt::intern("system");
    const pmt::pmt_t ports = block.message_ports_in();
    for (std::size_t index = 0; index < pmt::length(ports); ++index)
        if (const pmt::pmt_t port = pmt::vector_ref(ports, index);
            !pmt::eq(port, system) && !block.empty_p(port))
            return true;
    return false;
}

} // namespace

bool PayloadSenders::Sender::is_outside_source() const
{
    const block_detail_sptr running = detail.lock();
    return running && running->threaded && !is_link;
}

bool PayloadSenders::Sender::is_calling() const
{
    const block_detail_sptr running = detail.lock();
    return running && running->threaded && pthread_equal(running->thread, pthread_self());
}

bool PayloadSenders::Sender::may_wait() const
{
    const block_sptr sender = block.lock();
    if (is_link || !sender || is_driven_by_waiting_messages(*sender))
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
        if (!sender.devices.empty())
            senders_.push_back(std::move(sender));
    }
}

/// A sender that is taken out of the flowgraph often stays subscribed. GNU Radio sets this flag as
/// it gives a block a thread, but never clears it.
void PayloadSenders::mark_stopped()
{
    const std::lock_guard lock(mutex_);
    for (const Sender& sender : senders_)
        if (const block_detail_sptr detail = sender.detail.lock())
            detail->threaded = false;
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
        return !sender.is_outside_source() || sender.has_ended || !feeds_device ||
               sender.may_wait();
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
    return std::any_of(senders_.begin(), senders_.end(), std::mem_fn(&Sender::is_outside_source));
}

bool PayloadSenders::have_ended() const
{
    const std::lock_guard lock(mutex_);
    return std::all_of(senders_.begin(), senders_.end(), [](const Sender& sender) {
        return !sender.is_outside_source() || sender.has_ended;
    });
}

} // namespace gr::fddmimo
