// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/reassembler.h"

#include "link/ack_report.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

constexpr std::int64_t max_held_bytes = max_queued_bytes + crc32_bytes * max_queued_payloads;

} // namespace

bool Reassembler::add_block(const Bytes& block, std::vector<Payload>& finished)
{
    const std::optional<std::vector<ReceivedSegment>> segments = open_block(block);
    if (!segments)
        return false;
    for (const ReceivedSegment& segment : *segments)
        if (segment.device == device_) {
            add(segment);
            hand_over(finished);
        }
    return true;
}

int Reassembler::receipt() const
{
    return has_begun_ ? next_ % (1 << AckReport::receipt_bits) : AckReport::no_receipt;
}

Reassembler::Partial Reassembler::take_first()
{
    Partial first = std::move(partials_.extract(partials_.begin()).mapped());
    held_bytes_ -= first.bytes.size();
    return first;
}

void Reassembler::add(const ReceivedSegment& segment)
{
    has_begun_ = true;
    next_ = std::max(next_, segment.payload - segment.backlog);
    while (!partials_.empty() && partials_.begin()->first < next_)
        take_first();

    const std::int64_t size = segment.payload_size;
    if (segment.payload >= next_ && !partials_.count(segment.payload) &&
        held_bytes_ + size <= max_held_bytes) {
        partials_[segment.payload] = {Bytes(size), Bits(size), size};
        held_bytes_ += size;
    }
    if (const auto found = partials_.find(segment.payload);
        found != partials_.end() && static_cast<std::int64_t>(found->second.bytes.size()) == size) {
        Partial& partial = found->second;
        const auto present = partial.present.begin() + segment.offset;
        partial.missing -= std::count(present, present + segment.size, 0);
        std::fill_n(present, segment.size, 1);
        std::copy_n(segment.bytes, segment.size, partial.bytes.begin() + segment.offset);
    }
}

void Reassembler::hand_over(std::vector<Payload>& finished)
{
    while (!partials_.empty() && partials_.begin()->first == next_ &&
           partials_.begin()->second.missing == 0) {
        Bytes bytes = take_first().bytes;
        const bool is_intact = remove_crc32(bytes);
        if (is_intact) {
            finished.push_back({next_, std::move(bytes)});
            ++next_;
        }
    }
}

} // namespace gr::fddmimo
