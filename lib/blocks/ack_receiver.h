// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_sink.h"
#include "link/station/uplink_receiver.h"

namespace gr::fddmimo {

/// Sends one message for every uplink slot, with or without reports in it: it is also the encoder's
/// clock. Uplink payloads leave on the port `received`.
class AckReceiver : public SlotSink {
public:
    explicit AckReceiver(const Cell& cell, const std::string& name = "ack_receiver");

    bool stop() override;

protected:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;
    virtual pmt::pmt_t acks_message(std::int64_t slot, UplinkSlot heard) const;

private:
    const SlotLayout layout_;
    UplinkReceiver receiver_;
    const pmt::pmt_t output_, received_;
};

} // namespace gr::fddmimo
