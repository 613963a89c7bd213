// SPDX-License-Identifier: GPL-3.0-or-later
// How payloads lie in blocks. A block's own CRC passes a wrong block about once in 200,000 near
// the threshold, so a CRC-32 guards each payload, and another the headers in each block.
#pragma once

#include "coding/bits.h"

#include <optional>

namespace gr::fddmimo {

inline constexpr std::int64_t max_payload_bytes = 1 << 20;
/// That a device's queue holds, sent or not, until they are acknowledged.
inline constexpr std::int64_t max_queued_bytes = 4 << 20, max_queued_payloads = 4096;
inline constexpr std::int64_t crc32_bytes = 4;

void append_crc32(Bytes& payload);
/// False if it does not hold.
bool remove_crc32(Bytes& payload);

/// A piece of a payload, whose size counts its CRC.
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

/// A block is a seal, any number of segments, each a header and its bytes, and then zeros.
inline Bytes empty_block()
{
    return Bytes(crc32_bytes);
}
/// Writes the CRC-32 of its segments' headers.
void seal_block(Bytes& block);
/// Nothing unless the seal holds.
std::optional<std::vector<ReceivedSegment>> open_block(const Bytes& block);

} // namespace gr::fddmimo
