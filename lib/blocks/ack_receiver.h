// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/payload_sink.h"
#include "link/station/uplink_receiver.h"

#include <gnuradio/fddmimo/ack_receiver.h>

namespace gr::fddmimo {

class AckReceiver : public ack_receiver, public PayloadSink {
public:
    explicit AckReceiver(const Cell& cell);

protected:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;
    virtual pmt::pmt_t acks_message(std::int64_t slot, UplinkSlot heard) const;

private:
    const SlotLayout layout_;
    UplinkReceiver receiver_;
};

} // namespace gr::fddmimo
