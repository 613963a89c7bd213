// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/payload_source.h"
#include "link/station/scheduler.h"
#include "link/station/station_diagnosis.h"
#include "link/station/uplink_scheduler.h"

#include <gnuradio/fddmimo/rsma_encoder.h>

namespace gr::fddmimo {

/// Payloads in, and the OFDM symbols of the common and private streams out. Each slot is made once
/// the uplink slot `lead_slots` before it has been received. A tag on its first symbol tells
/// Precoder Weighting which weights it was planned for.
class RsmaEncoder : public rsma_encoder, public PayloadSource {
public:
    RsmaEncoder(const Cell& cell, double give_up_s, Pinned pinned);

    std::optional<std::int64_t> send(int device, const Bytes& payload, double timeout_s) override
    {
        return PayloadSource::send(device, payload, timeout_s);
    }
    std::vector<LinkStats> stats() override { return PayloadSource::stats(); }
    void set_give_up_s(double give_up_s) override { PayloadSource::set_give_up_s(give_up_s); }

    std::vector<DeviceHealth> device_health();

private:
    HarqSender& harq() override { return scheduler_.harq; }
    Made make_slot(std::int64_t slot, Sample* const* outputs) override;
    void take_feedback(std::int64_t slot);
    void take_weights(const pmt::pmt_t& message);
    void take_uplink(std::int64_t slot, const UplinkSlot& heard);

    const SlotLayout layout_;
    SlotInbox& weights_;
    const pmt::pmt_t guidance_;
    std::optional<std::int64_t> weights_slot_;
    Scheduler scheduler_;
    UplinkControl control_;
    UplinkScheduler uplink_;
    StationDiagnosis diagnosis_;
};

} // namespace gr::fddmimo
