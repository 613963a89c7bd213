// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/harq_sender.h"

#include "cell/resource_groups.h"

#include <boost/range/irange.hpp>

namespace gr::fddmimo {
namespace {

/// NR's usual order of redundancy versions, in which the first two repeat the fewest bits.
constexpr int max_rounds = 4;
constexpr int redundancy_versions[max_rounds] = {0, 2, 3, 1};
constexpr int max_transmissions = 6; // rounds, and repeats of those that were not heard

/// From 0 to 2 slots. Repeats that all came one round trip apart could each meet a periodic loss.
int irregular_wait(std::int64_t slot)
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    const std::uint64_t mixed = static_cast<std::uint64_t>(slot) * golden_ratio;
    return static_cast<int>(((mixed ^ mixed >> 32) * golden_ratio >> 32) % 3);
}

} // namespace

int sturdiest_mcs(std::size_t num_bytes, int num_elements)
{
    const auto all = boost::irange(num_mcs - 1);
    return std::partition_point(all.begin(), all.end(),
                                [&](int mcs) {
                                    return BlockSize::of(mcs, num_elements).num_bytes <
                                           static_cast<int>(num_bytes);
                                }) -
           all.begin();
}

HarqSender::HarqSender(int num_devices, std::int64_t patience_slots)
    : patience_slots_(patience_slots)
{
    for (int device = 0; device < num_devices; ++device)
        devices_.push_back({SendQueue(device)});
}

std::int64_t HarqSender::push(int device, Bytes payload, std::int64_t waited_slots)
{
    return devices_[device].queue.push(std::move(payload), slot_ + 1 - waited_slots);
}

bool HarqSender::acknowledge(int device, const AckReport& report)
{
    const std::int64_t reported_slot = slot_ + report.slots_past(slot_ - origin_);
    if (reported_slot > slot_) // from before a restart
        return false;
    for (Block& block : blocks_)
        if (has_bit(block.unanswered, device) && block.last_slot <= reported_slot)
            answer(block, device, report.outcome(block.last_slot - origin_));
    devices_[device].queue.confirm(report.receipt, reported_slot, deliveries_);
    return true;
}

void HarqSender::answer(Block& block, int device, Outcome outcome)
{
    Device& state = devices_[device];
    const bool decoded = block.stream == 0 ? outcome.common : outcome.own;
    const bool is_first = block.transmissions == 1;
    const bool had_fair_chance = block.is_under_common ? outcome.common : outcome.heard;
    if (!decoded && had_fair_chance)
        block.refused |= 1u << device;
    if (is_first && !outcome.heard) // only the first grant gives a block's size
        block.may_repeat = false;

    state.stats.blocks += is_first;
    state.stats.block_errors += is_first && !decoded;
    ++state.stats.transmissions;
    if (decoded) {
        const auto own =
            std::stable_partition(block.segments.begin(), block.segments.end(),
                                  [&](const Segment& segment) { return segment.device != device; });
        for (auto segment = own; segment != block.segments.end(); ++segment)
            state.stats.acknowledged_bytes += state.queue.acknowledge(*segment, block.last_slot);
        if (!state.queue.is_stuck())
            state.progress_in = slot_;
        block.segments.erase(own, block.segments.end());
    }
    block.unanswered &= ~(1u << device);
    if (block.unanswered == 0) {
        const bool was_refused = std::exchange(block.refused, 0) != 0;
        block.repeat_from = is_first && was_refused ? 0 : slot_ + 1 + irregular_wait(slot_);
        block.round += was_refused;
    }
}

void HarqSender::watch(int index, bool in_reach)
{
    Device& device = devices_[index];
    device.stats.connected = in_reach;
    device.stats.busy_slots += in_reach && !device.queue.empty();
    device.given_up = device.given_up && !in_reach;
    for (Block& block : blocks_)
        if (has_bit(block.unanswered, index) &&
            (!in_reach || slot_ - block.first_slot > Transmission::max_age))
            answer(block, index, {});
    if (device.queue.empty()) {
        device.progress_in = slot_;
    } else if (device.given_up || slot_ - device.progress_in > patience_slots_) {
        device.queue.give_up(deliveries_);
        device.given_up = !in_reach;
    }
}

void HarqSender::clear_finished_blocks()
{
    blocks_.remove_if([&](Block& block) {
        if (block.unanswered)
            return false;
        const bool is_spent = (!block.may_repeat && slot_ >= block.repeat_from) ||
                              block.round == max_rounds ||
                              block.transmissions == max_transmissions ||
                              slot_ - block.first_slot > Transmission::max_age;
        std::vector<Segment> kept;
        for (const Segment& segment : block.segments)
            if (Device& device = devices_[segment.device]; is_spent || !device.stats.connected)
                device.queue.retry(segment);
            else
                kept.push_back(segment);
        block.segments = std::move(kept);
        return block.segments.empty();
    });
}

void HarqSender::begin_slot(std::int64_t air_slot, DeviceMask in_reach)
{
    const bool has_jumped = ++slot_ - origin_ != air_slot;
    origin_ = slot_ - air_slot;
    for (int device = 0; device < static_cast<int>(devices_.size()); ++device)
        watch(device, has_bit(in_reach, device) && !has_jumped);
    clear_finished_blocks();
}

HarqSender::Block* HarqSender::due_repeat(int stream)
{
    for (Block& block : blocks_)
        if (block.stream == stream && !block.unanswered && block.may_repeat &&
            slot_ >= block.repeat_from)
            return &block;
    return nullptr;
}

std::size_t HarqSender::fill(int device, std::size_t limit, Draft& draft)
{
    const std::size_t before = draft.bytes.size();
    devices_[device].queue.fill(slot_, limit, draft.bytes, draft.segments);
    return draft.bytes.size() - before;
}

HarqSender::Block& HarqSender::open(int stream, Draft draft, int fastest_mcs, int num_elements)
{
    seal_block(draft.bytes);
    const int mcs = std::min(fastest_mcs, sturdiest_mcs(draft.bytes.size(), num_elements));
    blocks_.push_back({std::move(draft), stream, BlockSize::of(mcs, num_elements), num_elements});
    blocks_.back().first_slot = slot_;
    return blocks_.back();
}

Transmission HarqSender::transmit(Block& block, bool is_under_common)
{
    for (const Segment& segment : block.segments)
        block.unanswered |= 1u << segment.device;
    block.last_slot = slot_;
    block.is_under_common = is_under_common;
    ++block.transmissions;
    return {block.size.mcs, redundancy_versions[block.round],
            static_cast<int>(slot_ - block.first_slot)};
}

std::vector<Delivery> HarqSender::take_deliveries()
{
    for (const Delivery& delivery : deliveries_) {
        LinkStats& stats = devices_[delivery.device].stats;
        ++(delivery.delivered ? stats.delivered_payloads : stats.failed_payloads);
    }
    return std::exchange(deliveries_, {});
}

} // namespace gr::fddmimo
