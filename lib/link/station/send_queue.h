// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/segment.h"

#include <deque>

namespace gr::fddmimo {

/// The end of one payload.
struct Delivery {
    std::int64_t device = 0, payload = 0, bytes = 0;
    bool delivered = false;
    /// From the start of the slot that carried its first byte to the end of the one after which the
    /// device could hand it over.
    std::int64_t latency_slots = 0;
    std::int64_t last_slot = -1; ///< that last one
};

/// One device's payloads, until every byte of each is acknowledged.
class SendQueue {
public:
    explicit SendQueue(int device) : device_(device) {}

    bool has_room(std::size_t bytes) const;
    /// Returns the payload's number.
    std::int64_t push(Bytes bytes);
    bool empty() const { return payloads_.empty(); }
    bool has_unsent() const { return !unsent_.empty(); }

    /// Appends segments to a block, up to `limit` bytes in all.
    void fill(std::int64_t slot, std::size_t limit, Bytes& block, std::vector<Segment>& segments);
    /// Takes back a segment that never arrived.
    void retry(const Segment& segment);
    void acknowledge(const Segment& segment, std::int64_t slot, std::vector<Delivery>& ended);
    /// Starts every payload again. None of their segments may still be on the way.
    void rewind();
    void give_up(std::vector<Delivery>& ended);

private:
    struct Queued {
        Bytes bytes;
        std::int64_t unacknowledged; ///< bytes
        std::int64_t first_slot = -1, last_slot = -1;
    };

    void end_first(bool delivered, std::vector<Delivery>& ended);

    int device_;
    std::deque<Queued> payloads_;
    std::deque<Segment> unsent_;
    std::int64_t first_number_ = 0, queued_bytes_ = 0, last_delivery_slot_ = -1;
};

} // namespace gr::fddmimo
