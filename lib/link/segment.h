// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bits.h"

namespace gr::fddmimo {

inline constexpr std::int64_t max_payload_bytes = 1 << 20;
/// That a device's queue holds, sent or not, until they are acknowledged.
inline constexpr std::int64_t max_queued_bytes = 4 << 20, max_queued_payloads = 4096;

/// A piece of a payload. A block holds any number, each a header and its bytes, and then zeros.
struct Segment {
    std::int64_t device = 0;
    std::int64_t payload = 0; ///< counted from 0 for each device
    std::int64_t backlog = 0; ///< how many earlier payloads the base station still holds
    std::int64_t payload_size = 0, offset = 0, size = 0;

    Bytes header() const;
};

struct ReceivedSegment : Segment {
    const std::uint8_t* bytes; ///< within the block
};

/// The segments up to the padding, or up to the first that is malformed.
std::vector<ReceivedSegment> parse_segments(const Bytes& block);

} // namespace gr::fddmimo
