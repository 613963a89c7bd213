// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/segment.h"

#include "coding/crc.h"

#include <boost/endian/conversion.hpp>

namespace gr::fddmimo {
namespace {

// Numbers are LEB128: seven bits a byte, the lowest first, with the top bit set if more follow.
constexpr int digit_bits = 7, digit_mask = 0x7f, more_follow = 0x80;
constexpr int max_digits = 8; // so that a number fits 63 bits

void write_number(std::int64_t number, Bytes& to)
{
    for (; number > digit_mask; number >>= digit_bits)
        to.push_back(more_follow | (number & digit_mask));
    to.push_back(number);
}

/// -1 if it is cut short or too long.
std::int64_t read_number(const Bytes& from, std::size_t& place)
{
    std::int64_t number = 0;
    for (int digit = 0; digit < max_digits && place < from.size(); ++digit) {
        const std::uint8_t byte = from[place++];
        number |= std::int64_t{byte & digit_mask} << (digit_bits * digit);
        if (!(byte & more_follow))
            return number;
    }
    return -1;
}

bool is_well_formed(const Segment& segment)
{
    const auto& [device, payload, backlog, payload_size, offset, size] = segment;
    return device >= 0 && backlog >= 0 && backlog <= payload && backlog < max_queued_payloads &&
           payload_size >= crc32_bytes && payload_size <= max_payload_bytes + crc32_bytes &&
           offset >= 0 && size >= 0 && offset + size <= payload_size;
}

/// Up to the padding, or up to the first that is malformed.
std::vector<ReceivedSegment> parse_segments(const Bytes& block)
{
    std::vector<ReceivedSegment> segments;
    for (std::size_t place = crc32_bytes;;) {
        const auto next = [&] { return read_number(block, place); };
        const Segment read{next() - 1, next(), next(), next(), next(), next()};
        if (!is_well_formed(read) || place + read.size > block.size())
            return segments;
        segments.push_back({read, block.data() + place});
        place += read.size;
    }
}

std::uint32_t seal_of(const std::vector<ReceivedSegment>& segments)
{
    Bytes headers;
    for (const Segment& segment : segments) {
        const Bytes header = segment.header();
        headers.insert(headers.end(), header.begin(), header.end());
    }
    return crc32(headers.data(), headers.size());
}

} // namespace

void append_crc32(Bytes& payload)
{
    const std::size_t size = payload.size();
    payload.reserve(size + crc32_bytes); // or growing would double it
    payload.resize(size + crc32_bytes);
    boost::endian::store_big_u32(&payload[size], crc32(payload.data(), size));
}

bool remove_crc32(Bytes& payload)
{
    const std::size_t size = payload.size() - crc32_bytes;
    const bool holds = boost::endian::load_big_u32(&payload[size]) == crc32(payload.data(), size);
    payload.resize(size);
    return holds;
}

Bytes Segment::header() const
{
    Bytes bytes;
    for (const std::int64_t number : {device + 1, payload, backlog, payload_size, offset, size})
        write_number(number, bytes);
    return bytes;
}

void seal_block(Bytes& block)
{
    boost::endian::store_big_u32(block.data(), seal_of(parse_segments(block)));
}

std::optional<std::vector<ReceivedSegment>> open_block(const Bytes& block)
{
    std::vector<ReceivedSegment> segments = parse_segments(block);
    if (segments.empty() || boost::endian::load_big_u32(block.data()) != seal_of(segments))
        return std::nullopt;
    return segments;
}

} // namespace gr::fddmimo
