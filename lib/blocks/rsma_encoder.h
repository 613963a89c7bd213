// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/slot_blocks.h"
#include "link/station/scheduler.h"
#include "link/station/station_diagnosis.h"
#include "link/station/uplink_control.h"

namespace gr::fddmimo {

/// Payloads in, and the OFDM symbols of the common and private streams out. Each slot is made once
/// the uplink slot `lead_slots` before it has been received.
class RsmaEncoder : public SlotSource {
public:
    RsmaEncoder(const Cell& cell, double give_up_s);

    /// Queues a payload and returns its number; nothing if there is still no room after
    /// `timeout_s`.
    std::optional<std::int64_t> send(int device, const Bytes& payload, double timeout_s);
    std::vector<LinkStats> stats();
    std::vector<DeviceHealth> device_health();

    void post(pmt::pmt_t port, pmt::pmt_t message) override;

private:
    Made make_slot(std::int64_t slot, MatrixXcf& samples) override;
    void take_feedback(std::int64_t slot);
    void take_uplink(const UplinkSlot& heard);
    void take_pdu(int device, const pmt::pmt_t& pdu, bool may_wait);
    void report(const Delivery& delivery);

    const SlotLayout layout_;
    SlotInbox &weights_, &acks_;
    const pmt::pmt_t status_;
    std::map<pmt::pmt_t, int> payload_ports_;
    boost::mutex mutex_;
    boost::condition_variable drained_;
    Scheduler scheduler_;
    UplinkControl control_;
    StationDiagnosis diagnosis_;
};

} // namespace gr::fddmimo
