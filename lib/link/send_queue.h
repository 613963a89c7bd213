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
    std::int64_t last_slot = -1;   ///< that last one
    std::int64_t queued_slots = 0; ///< that were made while it waited for its first one
};

/// The payloads to or from one device, until their receiver has confirmed each.
///
/// Every byte is in exactly one place: unsent, in one of the sender's blocks, or acknowledged.
/// An acknowledgement may be false, or come from a receiver that has since been restarted. So a
/// payload counts as delivered only once two reports' receipts cover it too.
class SendQueue {
public:
    explicit SendQueue(int device) : device_(device) {}

    bool has_room(std::size_t bytes) const;
    /// Returns the payload's number.
    /// @param slot the first in which it could leave
    std::int64_t push(Bytes bytes, std::int64_t slot);
    bool empty() const { return payloads_.empty(); }
    bool has_unsent() const { return !unsent_.empty(); }
    /// With their segments' headers. The count stops once it has passed `enough`.
    std::size_t unsent_bytes(std::size_t enough) const;
    /// Whether the device keeps acknowledging a payload that it never hands over.
    bool is_stuck() const;

    /// Appends segments to a block, up to `limit` bytes in all.
    void fill(std::int64_t slot, std::size_t limit, Bytes& block, std::vector<Segment>& segments);
    /// Takes back a segment that never arrived.
    void retry(const Segment& segment);
    /// Returns how many more of the user's bytes are now acknowledged than ever were.
    std::int64_t acknowledge(const Segment& segment, std::int64_t slot);
    /// Takes an AckReport's receipt, which the device gave after `slot`.
    void confirm(std::optional<int> receipt, std::int64_t slot, std::vector<Delivery>& ended);
    void give_up(std::vector<Delivery>& ended);

private:
    struct Queued {
        Bytes bytes; ///< with their CRC
        std::int64_t queued_in;
        std::vector<Segment> acknowledged{};
        std::int64_t acknowledged_bytes = 0, most_acknowledged_bytes = 0;
        std::int64_t first_slot = -1, last_slot = -1;
        int denials = 0;

        std::int64_t size() const { return bytes.size(); }
        bool is_acknowledged() const { return acknowledged_bytes == size(); }
    };

    /// How many of the payloads that are still here the device says that it has.
    std::size_t count_covered(int receipt) const;
    void send_again_from(std::size_t index);
    void end_first(bool delivered, std::vector<Delivery>& ended);

    int device_;
    std::deque<Queued> payloads_;
    std::deque<Segment> unsent_; ///< in the order of their payloads
    std::int64_t first_number_ = 0, queued_bytes_ = 0, last_delivery_slot_ = -1;
    std::int64_t last_receipt_ = 0; ///< as a whole payload number
};

} // namespace gr::fddmimo
