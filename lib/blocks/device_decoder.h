// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/payload_sink.h"
#include "blocks/device_receiver.h"
#include "link/device/slot_decoder.h"

namespace gr::fddmimo {

/// Decodes what a device's receiver has read. Only messages join it to the transmitter, because a
/// flowgraph's streams cannot form a loop.
class DeviceDecoder : public PayloadSink {
public:
    DeviceDecoder(const Cell& cell, int device, std::shared_ptr<DeviceReceiver> receiver);

private:
    void take_slot(std::int64_t slot, const AntennaSamples&) override;
    Outcome decode(SlotData data);
    void publish_symbols();

    const SlotLayout layout_;
    const int device_;
    const std::shared_ptr<DeviceReceiver> receiver_;
    SlotDecoder decoder_;
    AckReport report_;
    int granted_ = 0, decoded_ = 0; ///< as in `Reception`
    const pmt::pmt_t symbols_;
};

} // namespace gr::fddmimo
