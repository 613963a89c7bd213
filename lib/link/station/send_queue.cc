// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/send_queue.h"

#include <algorithm>

namespace gr::fddmimo {

bool SendQueue::has_room(std::size_t bytes) const
{
    return payloads_.size() < max_queued_payloads && queued_bytes_ + bytes <= max_queued_bytes;
}

std::int64_t SendQueue::push(Bytes bytes)
{
    const std::int64_t number = first_number_ + payloads_.size(), size = bytes.size();
    queued_bytes_ += size;
    payloads_.push_back({std::move(bytes), size});
    unsent_.push_back({device_, number, 0, size, 0, size});
    return number;
}

void SendQueue::fill(std::int64_t slot, std::size_t limit, Bytes& block,
                     std::vector<Segment>& segments)
{
    while (!unsent_.empty()) {
        Segment& rest = unsent_.front();
        rest.backlog = rest.payload - first_number_;
        const auto room = static_cast<std::int64_t>(limit - block.size() - rest.header().size());
        if (room <= 0)
            return;
        Segment piece = rest;
        piece.size = std::min(rest.size, room);
        Queued& payload = payloads_[piece.backlog];
        if (payload.first_slot < 0)
            payload.first_slot = slot;
        const Bytes header = piece.header();
        const auto first = payload.bytes.begin() + piece.offset;
        block.insert(block.end(), header.begin(), header.end());
        block.insert(block.end(), first, first + piece.size);
        segments.push_back(piece);
        rest.offset += piece.size;
        if ((rest.size -= piece.size) == 0)
            unsent_.pop_front();
    }
}

void SendQueue::retry(const Segment& segment)
{
    if (segment.payload >= first_number_)
        unsent_.insert(
            std::find_if(unsent_.begin(), unsent_.end(),
                         [&](const Segment& other) { return other.payload >= segment.payload; }),
            segment);
}

void SendQueue::acknowledge(const Segment& segment, std::int64_t slot, std::vector<Delivery>& ended)
{
    if (segment.payload < first_number_)
        return;
    Queued& payload = payloads_[segment.payload - first_number_];
    payload.unacknowledged -= segment.size;
    payload.last_slot = std::max(payload.last_slot, slot);
    while (!empty() && payloads_.front().unacknowledged == 0 && payloads_.front().last_slot >= 0)
        end_first(true, ended);
}

void SendQueue::rewind()
{
    unsent_.clear();
    std::int64_t number = first_number_;
    for (Queued& payload : payloads_) {
        const std::int64_t size = payload.unacknowledged = payload.bytes.size();
        payload.last_slot = -1;
        unsent_.push_back({device_, number++, 0, size, 0, size});
    }
}

void SendQueue::give_up(std::vector<Delivery>& ended)
{
    unsent_.clear();
    while (!empty())
        end_first(false, ended);
}

void SendQueue::end_first(bool delivered, std::vector<Delivery>& ended)
{
    const Queued& payload = payloads_.front();
    const std::int64_t size = payload.bytes.size();
    if (delivered)
        last_delivery_slot_ = std::max(last_delivery_slot_, payload.last_slot);
    ended.push_back({device_, first_number_++, size, delivered,
                     delivered ? last_delivery_slot_ + 1 - payload.first_slot : 0,
                     delivered ? last_delivery_slot_ : -1});
    queued_bytes_ -= size;
    payloads_.pop_front();
}

} // namespace gr::fddmimo
