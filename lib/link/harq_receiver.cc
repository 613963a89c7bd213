// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/harq_receiver.h"

namespace gr::fddmimo {
namespace {

constexpr std::size_t max_soft_blocks = 64; // bounds the memory; the newest are kept

} // namespace

void HarqReceiver::begin_slot(std::int64_t slot)
{
    if (slot <= slot_)
        blocks_.clear();
    slot_ = slot;
    blocks_.erase(blocks_.begin(), blocks_.lower_bound({slot - Transmission::max_age, 0}));
    std::size_t kept = 0;
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block) {
        std::optional<SoftBlock>& soft = block->second.soft;
        if (soft && kept < max_soft_blocks)
            ++kept;
        else
            soft.reset();
    }
}

void HarqReceiver::begin_session()
{
    reassembler_ = Reassembler(device_);
    blocks_.clear();
}

const std::optional<HarqReceiver::Decoded>& HarqReceiver::add(const Round& round, Helper* helper)
{
    Attempts& block = blocks_[{slot_ - round.age, round.stream}];
    if (block.size && block.size->mcs != round.mcs)
        block = {};
    if (!block.size && round.first_elements)
        block.size = BlockSize::of(round.mcs, *round.first_elements);
    if (block.decoded || !block.size)
        return block.decoded;

    const int count = static_cast<int>(round.symbols.size());
    if (!block.soft)
        block.soft.emplace(block.size->format(count));
    block.soft->add(round.symbols.data(), round.inverse_noise_var.data(), count,
                    round.redundancy_version, round.scrambling);
    std::optional<Bytes> bytes = block.soft->decode(helper);
    if (!bytes)
        return block.decoded;
    const bool is_sealed = reassembler_.add_block(*bytes, payloads_);
    if (is_sealed) {
        block.decoded = {*block.size, std::move(*bytes)};
        block.soft.reset();
    }
    return block.decoded;
}

} // namespace gr::fddmimo
