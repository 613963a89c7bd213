// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/payload_source.h"
#include "link/device/uplink_modulator.h"

namespace gr::fddmimo {

/// A device's sending half. Each slot is made once the one `lead_slots` before it is received.
class DeviceTransmitter : public PayloadSource {
public:
    DeviceTransmitter(const Cell& cell, int device, int advance_samples, double ack_loss,
                      double give_up_s);

    void set_ack_loss(double ack_loss);

private:
    HarqSender& harq() override { return sender_.harq; }
    Made make_slot(std::int64_t slot, Sample* const* outputs) override;
    bool is_deadlocked();

    const SlotLayout layout_;
    UplinkSender sender_;
    UplinkModulator modulator_;
    std::optional<UplinkTiming> timing_;
    int extra_lead_slots_ = 0, vain_waits_ = 0;
    long waits_for_weights_seen_ = 0;
};

} // namespace gr::fddmimo
