// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/send_queue.h"

#include "link/ack_report.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

constexpr int max_denials = 3; // of one payload, which chance does not explain

static_assert(max_queued_payloads < 1 << AckReport::receipt_bits);

} // namespace

bool SendQueue::has_room(std::size_t bytes) const
{
    return payloads_.size() < max_queued_payloads && queued_bytes_ + bytes <= max_queued_bytes;
}

std::int64_t SendQueue::push(Bytes bytes, std::int64_t slot)
{
    queued_bytes_ += bytes.size();
    append_crc32(bytes);
    const std::int64_t number = first_number_ + payloads_.size(), size = bytes.size();
    payloads_.push_back({std::move(bytes), slot});
    unsent_.push_back({device_, number, 0, size, 0, size});
    return number;
}

std::size_t SendQueue::unsent_bytes(std::size_t enough) const
{
    std::size_t total = 0;
    for (auto next = unsent_.begin(); next != unsent_.end() && total <= enough; ++next) {
        Segment segment = *next;
        segment.backlog = segment.payload - first_number_;
        total += segment.header().size() + segment.size;
    }
    return total;
}

bool SendQueue::is_stuck() const
{
    return !empty() && payloads_.front().denials >= max_denials;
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
        rest.size -= piece.size;
        if (rest.size == 0)
            unsent_.pop_front();
    }
}

void SendQueue::retry(const Segment& segment)
{
    if (segment.payload < first_number_)
        return;
    const auto is_older = [&](const Segment& other) { return other.payload < segment.payload; };
    unsent_.insert(std::partition_point(unsent_.begin(), unsent_.end(), is_older), segment);
}

std::int64_t SendQueue::acknowledge(const Segment& segment, std::int64_t slot)
{
    if (segment.payload < first_number_)
        return 0;
    Queued& payload = payloads_[segment.payload - first_number_];
    std::vector<Segment>& pieces = payload.acknowledged;
    if (!pieces.empty() && pieces.back().offset + pieces.back().size == segment.offset)
        pieces.back().size += segment.size;
    else
        pieces.push_back(segment);
    payload.acknowledged_bytes += segment.size;
    payload.last_slot = std::max(payload.last_slot, slot);

    const std::int64_t before = payload.most_acknowledged_bytes;
    payload.most_acknowledged_bytes =
        std::clamp(payload.acknowledged_bytes, before, payload.size() - crc32_bytes);
    return payload.most_acknowledged_bytes - before;
}

std::size_t SendQueue::count_covered(int receipt) const
{
    const std::size_t count = (receipt - first_number_) & ((1 << AckReport::receipt_bits) - 1);
    const bool is_possible = receipt != AckReport::no_receipt && count <= payloads_.size();
    return is_possible ? count : 0;
}

void SendQueue::confirm(std::optional<int> receipt, std::int64_t slot, std::vector<Delivery>& ended)
{
    std::int64_t confirmed_until = first_number_ + payloads_.size();
    if (receipt) {
        const std::size_t covered = count_covered(*receipt);
        const bool is_denied = covered < payloads_.size() && payloads_[covered].is_acknowledged() &&
                               payloads_[covered].last_slot <= slot;
        if (is_denied)
            send_again_from(covered);
        const std::int64_t covered_until = first_number_ + covered;
        confirmed_until = std::min(last_receipt_, covered_until);
        last_receipt_ = covered_until;
    }
    while (first_number_ < confirmed_until && payloads_.front().is_acknowledged())
        end_first(true, ended);
}

/// The later payloads too, since a device that was restarted has lost those as well.
void SendQueue::send_again_from(std::size_t index)
{
    ++payloads_[index].denials;
    for (; index < payloads_.size(); ++index) {
        Queued& payload = payloads_[index];
        for (const Segment& segment : payload.acknowledged)
            retry(segment);
        payload.acknowledged.clear();
        payload.acknowledged_bytes = 0;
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
    const std::int64_t size = payload.size() - crc32_bytes;
    if (delivered)
        last_delivery_slot_ = std::max(last_delivery_slot_, payload.last_slot);
    ended.push_back({device_, first_number_++, size, delivered,
                     delivered ? last_delivery_slot_ + 1 - payload.first_slot : 0,
                     delivered ? last_delivery_slot_ : -1,
                     delivered ? payload.first_slot - payload.queued_in : 0});
    queued_bytes_ -= size;
    payloads_.pop_front();
}

} // namespace gr::fddmimo
