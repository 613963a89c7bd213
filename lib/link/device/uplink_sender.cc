// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/uplink_sender.h"

#include "link/control_symbol.h"
#include "link/uplink_label.h"

#include <random>

namespace gr::fddmimo {

UplinkSender::UplinkSender(const SlotLayout& layout, int device, std::int64_t patience_slots)
    : harq(layout.cell.num_devices, patience_slots), layout_(layout), device_(device)
{
}

void UplinkSender::hear(const std::vector<UplinkGrant>& grants, const std::vector<AckReport>& acks,
                        bool is_station_restarted)
{
    is_station_restarted_ = is_station_restarted;
    for (const UplinkGrant& grant : grants)
        grants_[grant.slot] = grant;
    for (const AckReport& ack : acks)
        harq.acknowledge(device_, ack);
}

void UplinkSender::begin_slot(std::optional<std::int64_t> slot, bool is_answered)
{
    if (!slot && !slot_) {
        // On a radio, payloads wait for the first base station, however long that takes. In a
        // simulation it is already sending, so their patience runs.
        if (!layout_.cell.realtime)
            harq.begin_slot(0, 0);
        return;
    }
    // A device that takes another's place joins in another slot, unless the slots have started
    // again. Only a first run of a simulation must repeat exactly.
    if (!slot_)
        session_ = layout_.cell.realtime || is_station_restarted_ ? std::random_device()() : *slot;
    slot_ = slot ? *slot : *slot_ + 1;
    harq.begin_slot(*slot_, is_answered ? 1u << device_ : 0);
    grants_.erase(grants_.begin(), grants_.lower_bound(*slot_));
    grants_.erase(grants_.upper_bound(*slot_ + UplinkGrant::max_slots_ahead), grants_.end());
}

HarqSender::Block* UplinkSender::next_block(int fastest_mcs)
{
    if (HarqSender::Block* repeat = harq.due_repeat(device_ + 1))
        return repeat;
    const int elements = layout_.uplink_elements();
    Draft draft;
    if (harq.fill(device_, BlockSize::of(fastest_mcs, elements).num_bytes, draft) == 0)
        return nullptr;
    return &harq.open(device_ + 1, std::move(draft), fastest_mcs, elements);
}

void UplinkSender::add_symbols(UplinkSymbols& symbols)
{
    const auto grant = grants_.find(*slot_);
    if (grant == grants_.end() || grant->second.device != device_)
        return;
    HarqSender::Block* block = next_block(grant->second.fastest_mcs);
    if (!block)
        return;
    const UplinkLabel label{harq.transmit(*block), device_, session_};
    const int count = layout_.cell.num_subcarriers();
    symbols.emplace_back(layout_.uplink_label_symbol,
                         control_symbol(label.serialise(), count, layout_.label_scrambling()));
    const VectorXcf data =
        encode_block(block->size.format(layout_.uplink_elements()), block->bytes,
                     label.redundancy_version, layout_.data_scrambling(device_ + 1));
    for (std::size_t i = 0; i < layout_.uplink_data_symbols.size(); ++i)
        symbols.emplace_back(layout_.uplink_data_symbols[i], data.segment(i * count, count));
}

} // namespace gr::fddmimo
