// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_sink.h"
#include "link/device/downlink_receiver.h"

namespace gr::fddmimo {

/// The first of a device's three blocks, which finds and reads the slots. Its output stream holds
/// nothing: it keeps the decoder in step, so that the two can run on a core each.
class DeviceReceiver : public SlotSink {
public:
    DeviceReceiver(const Cell& cell, int device);

    /// Once the output stream has reached that slot's end.
    Hearing take_hearing(std::int64_t slot);

    bool is_locked() const { return locked_; }
    int num_locks() const { return num_locks_; }
    double offset_hz() const { return offset_hz_; }

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;

    const SlotLayout layout_;
    DownlinkReceiver receiver_;
    std::mutex mutex_;
    std::map<std::int64_t, Hearing> untaken_;
    std::atomic<bool> locked_{false};
    std::atomic<int> num_locks_{0};
    std::atomic<double> offset_hz_{0};
};

} // namespace gr::fddmimo
