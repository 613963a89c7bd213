// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/segment.h"

namespace gr::fddmimo {
namespace {

// Numbers are LEB128: seven bits a byte, the lowest first, with the top bit set if more follow.

void write_number(std::int64_t number, Bytes& to)
{
    for (; number >= 128; number >>= 7)
        to.push_back(128 | (number & 127));
    to.push_back(number);
}

/// -1 if it is cut short or too long.
std::int64_t read_number(const Bytes& from, std::size_t& place)
{
    std::int64_t number = 0;
    for (int shift = 0; shift < 56 && place < from.size(); shift += 7) {
        number |= std::int64_t{from[place] & 127} << shift;
        if (from[place++] < 128)
            return number;
    }
    return -1;
}

} // namespace

Bytes Segment::header() const
{
    Bytes bytes;
    for (const std::int64_t number : {device + 1, payload, backlog, payload_size, offset, size})
        write_number(number, bytes);
    return bytes;
}

std::vector<ReceivedSegment> parse_segments(const Bytes& block)
{
    std::vector<ReceivedSegment> segments;
    for (std::size_t place = 0;;) {
        const auto next = [&] { return read_number(block, place); };
        const Segment read{next() - 1, next(), next(), next(), next(), next()};
        if (read.device < 0 || read.backlog < 0 || read.backlog > read.payload ||
            read.backlog >= max_queued_payloads || read.payload_size > max_payload_bytes ||
            read.offset < 0 || read.size < 0 || read.offset + read.size > read.payload_size ||
            place + read.size > block.size())
            return segments;
        segments.push_back({read, block.data() + place});
        place += read.size;
    }
}

} // namespace gr::fddmimo
