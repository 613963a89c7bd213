// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/slot_blocks.h"
#include "link/device/downlink_receiver.h"

namespace gr::fddmimo {

/// A device's receiving half. Only messages join it to the other, because a flowgraph's streams
/// cannot form a loop.
class DeviceReceiver : public SlotSink {
public:
    DeviceReceiver(const Cell& cell, int device);

    bool is_locked() const { return locked_; }
    int num_locks() const { return num_locks_; }
    double offset_hz() const { return offset_hz_; }

    bool stop() override;

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;

    const SlotLayout layout_;
    const int device_;
    DownlinkReceiver receiver_;
    const pmt::pmt_t payload_, timing_, symbols_;
    std::atomic<bool> locked_{false};
    std::atomic<int> num_locks_{0};
    std::atomic<double> offset_hz_{0};
};

} // namespace gr::fddmimo
