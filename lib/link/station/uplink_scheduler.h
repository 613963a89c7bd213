// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/station/sinr_tracker.h"
#include "link/station/uplink_control.h"

#include <deque>

namespace gr::fddmimo {

/// Gives uplink slots in turn to the devices that ask, and acknowledges what they send.
class UplinkScheduler {
public:
    UplinkScheduler(const SlotLayout& layout, const UplinkControl& control);

    void hear(std::int64_t slot, const UplinkSlot& heard);
    /// Adds a grant and an acknowledgement, where any is due.
    void fill(Header& header);

private:
    struct Device {
        SinrTracker tracker;
        std::optional<std::int64_t> asked_in{}; ///< none if its last report did not ask
        int lag_slots = 0;                      ///< from a header to the report on it
        std::optional<AckReport> report{};
        bool has_news = false; ///< a block has come since it was last acknowledged
        std::int64_t granted_in = -1, acknowledged_in = -1;
    };

    bool is_asking(const Device& device) const;
    /// Whether it asks, and has a report that a header in this slot can carry.
    bool can_acknowledge(const Device& device) const;
    bool is_free(std::int64_t slot) const;
    Exposure exposure_of(int device) const;
    std::optional<UplinkGrant> next_grant();
    std::optional<UplinkAck> next_ack();

    const SlotLayout& layout_;
    const UplinkControl& control_;
    std::int64_t slot_ = -1;
    std::vector<Device> devices_;
    std::deque<UplinkGrant> granted_; ///< whose slots have not yet been heard
};

} // namespace gr::fddmimo
