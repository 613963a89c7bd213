// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/station_diagnosis.h"

#include "link/diagnosis_period.h"

namespace gr::fddmimo {

StationDiagnosis::StationDiagnosis(const Cell& cell)
    : period_slots_(diagnosis_period_slots(cell)),
      period_s_(period_slots_ * cell.slot_duration_s()), devices_(cell.num_devices)
{
}

void StationDiagnosis::hear(const UplinkSlot& heard)
{
    clipped_slots_ += heard.clipped;
    faint_accesses_ += heard.faint_access;
    if (heard.access)
        ++devices_.at(heard.access->device).counts.accesses;
    for (const DeviceReport& report : heard.reports) {
        ++devices_.at(report.device).counts.reports;
        devices_[report.device].is_heard = true;
    }
}

void StationDiagnosis::see(const Precoding& precoding, const std::optional<Forecast>& forecast)
{
    for (Index k = 0; k < precoding.private_rate.size(); ++k) {
        Device& device = devices_.at(k);
        if (!device.is_heard)
            continue;
        // Only a device in whose sounding no path was found has no beam, or else no rate at all.
        const bool has_rate =
            precoding.private_rate[k] > 0 || (k < precoding.rate.size() && precoding.rate[k] > 0);
        device.last_sounded = forecast ? forecast->solo_power.col(k).any() : has_rate;
        if (*device.last_sounded)
            ++device.counts.soundings;
        else
            ++device.counts.missed_soundings;
    }
}

std::string StationDiagnosis::trouble_of(const Device& device) const
{
    const Counts& counts = device.counts;
    if (counts.reports == 0 && counts.accesses >= repeats_to_be_sure)
        return "calls, but its reports do not arrive: it is too faint, or more than 17 slots late";
    if (counts.reports == 0)
        return "is not heard: it is off, too faint, or has not found the base station";
    // A device should report in every slot.
    const bool is_seldom_heard = counts.reports < period_slots_ / 8;
    const bool may_be_new = counts.reports < period_slots_ / 4;
    const bool is_starved = device.rate_bit_s == 0 && counts.waiting_slots == period_slots_;
    if (is_seldom_heard && is_starved)
        return "is heard only now and then: its uplink is too faint";
    if (may_be_new)
        return "";
    if (!device.last_sounded)
        return counts.waiting_slots > 0 && device.rate_bit_s == 0
                   ? "is heard but not sounded yet: is srs_period_slots very long?"
                   : "";
    if (!*device.last_sounded && counts.missed_soundings >= counts.soundings)
        return "is heard but not sounded: do both ends have the same SRS settings?";
    if (is_starved)
        return "decodes nothing: the downlink is too faint, or the array is not calibrated";
    return "";
}

std::optional<std::vector<std::string>> StationDiagnosis::conclude(const HarqSender& harq)
{
    for (std::size_t k = 0; k < devices_.size(); ++k)
        devices_[k].counts.waiting_slots += !harq.queue(k).empty();
    ++slots_;
    if (slots_ < period_slots_)
        return std::nullopt;

    std::vector<std::string> troubles;
    if (clipped_slots_ >= repeats_to_be_sure)
        troubles.push_back("the base station's receiver is clipping: lower its gain");
    else if (faint_accesses_ >= repeats_to_be_sure)
        troubles.push_back("a device calls, but is too faint to decode: raise its transmit gain");
    for (std::size_t k = 0; k < devices_.size(); ++k) {
        Device& device = devices_[k];
        const std::int64_t bytes = harq.stats(k).acknowledged_bytes;
        device.rate_bit_s = 8 * (bytes - device.acknowledged_bytes) / period_s_;
        device.acknowledged_bytes = bytes;
        if (const std::string trouble = trouble_of(device); !trouble.empty())
            troubles.push_back("device " + std::to_string(k) + " " + trouble);
        if (device.counts.reports == 0) {
            device.is_heard = false;
            device.last_sounded.reset();
        }
        device.counts = {};
    }
    slots_ = clipped_slots_ = faint_accesses_ = 0;
    return troubles;
}

} // namespace gr::fddmimo
