// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/reassembler.h"

#include <algorithm>

namespace gr::fddmimo {

void Reassembler::add(const ReceivedSegment& segment, std::vector<Payload>& finished)
{
    const auto remove_first = [&] {
        held_bytes_ -= partials_.begin()->second.present.size();
        partials_.erase(partials_.begin());
    };
    next_ = std::max(next_, segment.payload - segment.backlog);
    while (!partials_.empty() && partials_.begin()->first < next_)
        remove_first();

    const std::int64_t size = segment.payload_size;
    if (segment.payload >= next_ && !partials_.count(segment.payload) &&
        held_bytes_ + size <= max_queued_bytes) {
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

    while (!partials_.empty() && partials_.begin()->first == next_ &&
           partials_.begin()->second.missing == 0) {
        finished.push_back({next_++, std::move(partials_.begin()->second.bytes)});
        remove_first();
    }
}

} // namespace gr::fddmimo
