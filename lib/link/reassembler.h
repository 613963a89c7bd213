// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/segment.h"

#include <map>

namespace gr::fddmimo {

struct Payload {
    std::int64_t number;
    Bytes bytes;
};

/// Puts one device's segments together, whatever their order and overlap, and hands each payload
/// over once and in order. It skips those that the base station has given up on, and waits for
/// another copy of one whose CRC fails.
class Reassembler {
public:
    explicit Reassembler(int device) : device_(device) {}

    /// Takes the device's own segments from a block. False if the block's seal does not hold.
    bool add_block(const Bytes& block, std::vector<Payload>& finished);
    /// For an AckReport.
    int receipt() const;

private:
    struct Partial {
        Bytes bytes;
        Bits present;
        std::int64_t missing;
    };

    void add(const ReceivedSegment& segment);
    void hand_over(std::vector<Payload>& finished);
    Partial take_first();

    int device_;
    bool has_begun_ = false; ///< with a segment, without which `next_` means nothing
    std::map<std::int64_t, Partial> partials_;
    std::int64_t next_ = 0, held_bytes_ = 0;
};

} // namespace gr::fddmimo
