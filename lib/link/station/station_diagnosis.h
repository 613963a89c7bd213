// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/harq_sender.h"
#include "link/station/uplink_control.h"
#include "precoding/forecast.h"

#include <string>

namespace gr::fddmimo {

struct DeviceHealth : UplinkState {
    double rate_bit_s = 0;
    double snr_db = 0, eta = 0; ///< of its downlink, as learnt
};

/// Why a device gets nothing, as far as the base station can know. It judges each stretch of
/// `diagnosis_period_s` as a whole, so that one odd slot alarms nobody.
class StationDiagnosis {
public:
    explicit StationDiagnosis(const Cell& cell);

    void hear(const UplinkSlot& heard);
    void see(const Precoding& precoding, const std::optional<Forecast>& forecast);
    /// Call once a slot. At the end of a stretch it gives the troubles, which may be none.
    std::optional<std::vector<std::string>> conclude(const HarqSender& harq);

    /// Of acknowledged bytes, over the last whole stretch.
    double rate_bit_s(int device) const { return devices_[device].rate_bit_s; }

private:
    struct Counts {
        int reports = 0, accesses = 0, soundings = 0, missed_soundings = 0, waiting_slots = 0;
    };
    struct Device {
        Counts counts;
        bool is_heard = false;
        std::optional<bool> last_sounded; ///< none until it has been heard in a sounding slot
        std::int64_t acknowledged_bytes = 0;
        double rate_bit_s = 0;
    };

    /// Empty if there is none.
    std::string trouble_of(const Device& device) const;

    const int period_slots_;
    const double period_s_;
    std::vector<Device> devices_;
    int slots_ = 0, clipped_slots_ = 0, faint_accesses_ = 0;
};

} // namespace gr::fddmimo
