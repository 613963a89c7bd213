// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <boost/thread/condition_variable.hpp>

#include <atomic>
#include <deque>
#include <optional>
#include <vector>

namespace gr::fddmimo {

/// Messages that a streaming block keeps until the slot in which they are due. The queue is
/// bounded: a sender that may wait does so, and otherwise the oldest message is dropped.
class SlotInbox {
public:
    void put(const pmt::pmt_t& message, bool may_wait);
    /// No more messages will come, so nothing waits for them.
    void set_closed(bool closed);

    void clear();

    /// Waits a moment for a message of this slot or a later one. A message with no slot number
    /// stands for all slots, until one with a number comes.
    bool await(std::int64_t slot);
    bool has_reached(std::int64_t slot) const;
    bool is_closed() const { return closed_; }

    /// Removes and returns the messages up to this slot, oldest first.
    std::vector<pmt::pmt_t> take(std::int64_t slot);

    long num_dropped() const { return dropped_; }

private:
    struct Item {
        std::int64_t slot;
        pmt::pmt_t message;
    };

    boost::mutex mutex_;
    boost::condition_variable changed_; // Boost's, because a flowgraph's stop interrupts it
    std::deque<Item> items_;
    std::atomic<std::int64_t> reached_{-1};
    std::atomic<bool> closed_{false};
    std::atomic<long> dropped_{0};
};

} // namespace gr::fddmimo
