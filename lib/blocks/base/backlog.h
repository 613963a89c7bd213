// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/harq_sender.h"

#include <atomic>
#include <deque>

namespace gr::fddmimo {

/// One device's PDUs for which its queue has no room yet.
class Backlog {
public:
    /// Far more than a burst, and little enough for a dozen devices that are all overloaded.
    static constexpr std::size_t capacity_bytes = 16 << 20;

    /// The only call that needs no lock.
    bool empty() const { return bytes_ == 0; }
    std::size_t size() const { return waiting_.size(); }

    /// False if there is no room.
    /// @param slots_made so far, by which its wait is timed
    bool add(Bytes payload, std::int64_t slots_made)
    {
        if (bytes_ + cost_of(payload) > capacity_bytes)
            return false;
        bytes_ += cost_of(payload);
        waiting_.push_back({std::move(payload), slots_made});
        return true;
    }

    /// Moves as many as fit into the device's queue.
    void move_to(HarqSender& harq, int device, std::int64_t slots_made)
    {
        while (!waiting_.empty() && harq.has_room(device, waiting_.front().payload.size())) {
            auto& [payload, since] = waiting_.front();
            bytes_ -= cost_of(payload);
            harq.push(device, std::move(payload), slots_made - since);
            waiting_.pop_front();
        }
    }

private:
    struct Waiting {
        Bytes payload;
        std::int64_t since;
    };

    /// An empty payload takes memory too.
    static std::size_t cost_of(const Bytes& payload)
    {
        return payload.size() + 2 * sizeof(Waiting);
    }

    std::deque<Waiting> waiting_;
    std::atomic<std::size_t> bytes_{0};
};

} // namespace gr::fddmimo
