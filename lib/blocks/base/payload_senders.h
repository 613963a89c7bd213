// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <mutex>
#include <vector>

namespace gr::fddmimo {

class PayloadSource;

/// The blocks that are wired to one end's payload ports. Neither a PDU nor GNU Radio's notice of an
/// end says who sent it, so a sender is known by the thread that makes the call.
class PayloadSenders {
public:
    /// For the end's `start()`.
    void find(PayloadSource& end);
    /// For its `stop()`.
    void mark_stopped();

    /// Whether the sender of a PDU for this device may be held back now. It may not if that would
    /// starve another device, pile messages up in the sender, or stall the link itself.
    bool may_wait(int device) const;
    /// Takes the calling thread's notice that its block has finished.
    void note_end();

    /// These two leave out the link's own blocks, as in an echo, which end only when it does.
    bool any() const;
    bool have_ended() const;

private:
    struct Queue {
        std::weak_ptr<const PayloadSource> end;
        int device;
    };
    struct Sender {
        std::weak_ptr<gr::block> block;
        std::weak_ptr<block_detail> detail;
        std::vector<Queue> queues; ///< all that it feeds, at any end
        std::vector<int> devices;  ///< that it feeds at this end
        bool is_link = false, has_ended = false;

        /// Whether it has a thread in this run, and is not one of the link's own blocks.
        bool is_outside_source() const;
        bool is_calling() const;
        bool may_wait() const;
    };

    mutable std::mutex mutex_;
    std::vector<Sender> senders_;
};

} // namespace gr::fddmimo
