// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/harq_sender.h"
#include "link/slot_layout.h"

#include <map>

namespace gr::fddmimo {

/// The subcarriers of some of a slot's symbols.
using UplinkSymbols = std::vector<std::pair<int, VectorXcf>>;

/// A device's uplink payloads. It asks for grants while it has any, and fills those that it gets.
class UplinkSender {
public:
    UplinkSender(const SlotLayout& layout, int device, std::int64_t patience_slots);

    void hear(const std::vector<UplinkGrant>& grants, const std::vector<AckReport>& acks,
              bool is_station_restarted);
    /// Call once a slot, with nothing while the device has no base station.
    void begin_slot(std::optional<std::int64_t> slot, bool is_answered);

    bool wants_grants() const { return !harq.queue(device_).empty(); }
    /// Whether any device may send data in this slot.
    bool is_slot_granted() const { return grants_.count(*slot_) > 0; }
    /// Adds this slot's label and data, if it has any.
    void add_symbols(UplinkSymbols& symbols);

    HarqSender harq;

private:
    HarqSender::Block* next_block(int fastest_mcs);

    const SlotLayout& layout_;
    const int device_;
    std::optional<std::int64_t> slot_; ///< none before the first base station
    int session_ = 0;
    bool is_station_restarted_ = false;
    std::map<std::int64_t, UplinkGrant> grants_; ///< by slot
};

} // namespace gr::fddmimo
