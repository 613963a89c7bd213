// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/uplink_scheduler.h"

namespace gr::fddmimo {
namespace {

constexpr int request_memory_slots = 64; // after which a device that is not heard gets no grants
constexpr int command_period_slots = 4;  // headers that always carry a command
constexpr int joining_command_period_slots = 2; // the same, while a device waits for its answer
constexpr int report_period_slots = 3; // slots kept for the reports that data would displace
// The level of a device's reports foretells its SINR, less what pilots and radios lose.
constexpr double usual_loss_db = 2, loss_deviation_db = 3;
constexpr double caution = 1.9; // deviations, for 3% of errors

} // namespace

UplinkScheduler::UplinkScheduler(const SlotLayout& layout, const UplinkControl& control)
    : layout_(layout), control_(control),
      devices_(layout.cell.num_devices, {SinrTracker(-usual_loss_db, loss_deviation_db)})
{
}

Exposure UplinkScheduler::exposure_of(int device) const
{
    return Exposure::flat(layout_.cell.num_antennas * from_db(control_.state(device).level_db));
}

void UplinkScheduler::hear(std::int64_t slot, const UplinkSlot& heard)
{
    for (const DeviceReport& report : heard.reports) {
        Device& device = devices_.at(report.device);
        device.asked_in = report.wants_grants ? std::optional(slot_) : std::nullopt;
        device.lag_slots = -report.slots_past(slot);
    }
    for (; !granted_.empty() && granted_.front().slot <= slot; granted_.pop_front()) {
        const UplinkGrant& grant = granted_.front();
        Device& device = devices_[grant.device];
        const bool has_arrived =
            grant.slot == slot && heard.data && heard.data->device == grant.device;
        if (!device.report)
            device.report.emplace();
        device.report->record(grant.slot, {true, false, has_arrived && heard.data->decoded});
        if (!has_arrived)
            continue;
        device.report->receipt = heard.data->receipt;
        device.has_news = true;
        device.tracker.age();
        if (heard.data->is_first)
            device.tracker.learn(exposure_of(grant.device), heard.data->mcs,
                                 layout_.uplink_elements(), heard.data->decoded);
    }
}

bool UplinkScheduler::is_asking(const Device& device) const
{
    return device.asked_in && slot_ - *device.asked_in < request_memory_slots;
}

bool UplinkScheduler::can_acknowledge(const Device& device) const
{
    if (!is_asking(device) || !device.report)
        return false;
    const int slots_behind = -device.report->slots_past(slot_);
    return slots_behind >= 0 && slots_behind <= UplinkAck::max_slots_behind;
}

bool UplinkScheduler::is_free(std::int64_t slot) const
{
    const bool is_for_reports =
        SlotLayout::yields_to_data(layout_.cell.num_devices - 1) && slot % report_period_slots == 0;
    const bool is_for_calls = control_.is_any_unheard() && SlotLayout::is_for_late_calls(slot);
    return !is_for_reports && !is_for_calls && (granted_.empty() || granted_.back().slot < slot);
}

std::optional<UplinkGrant> UplinkScheduler::next_grant()
{
    // Every device must hear of it in time, since some have to keep quiet.
    int chosen = -1, lag_slots = 0;
    for (int k = 0; k < layout_.cell.num_devices; ++k) {
        lag_slots = std::max(lag_slots, devices_[k].lag_slots);
        if (is_asking(devices_[k]) &&
            (chosen < 0 || devices_[k].granted_in < devices_[chosen].granted_in))
            chosen = k;
    }
    const std::int64_t slot = slot_ + std::min(lag_slots + 1, UplinkGrant::max_slots_ahead);
    if (chosen < 0 || !is_free(slot))
        return std::nullopt;
    devices_[chosen].granted_in = slot_;
    const RateChoice choice =
        devices_[chosen].tracker.choose(exposure_of(chosen), layout_.uplink_elements(), caution);
    return granted_.emplace_back(UplinkGrant{chosen, slot, choice.mcs});
}

/// A device asks until its payloads are confirmed, so one without news gets its receipt again.
std::optional<UplinkAck> UplinkScheduler::next_ack()
{
    const int period =
        control_.is_any_joining() ? joining_command_period_slots : command_period_slots;
    if (slot_ % period == 0)
        return std::nullopt;
    const auto urgency = [](const Device& device) {
        return std::pair(device.has_news, -device.acknowledged_in);
    };
    Device* chosen = nullptr;
    for (Device& device : devices_)
        if (can_acknowledge(device) && (!chosen || urgency(device) > urgency(*chosen)))
            chosen = &device;
    if (!chosen)
        return std::nullopt;
    chosen->has_news = false;
    chosen->acknowledged_in = slot_;
    return UplinkAck{static_cast<int>(chosen - devices_.data()), *chosen->report};
}

void UplinkScheduler::fill(Header& header)
{
    const bool has_restarted = header.slot != slot_ + 1;
    slot_ = header.slot;
    if (has_restarted) {
        granted_.clear();
        for (Device& device : devices_)
            device = {device.tracker};
    }
    header.uplink_grant = next_grant();
    header.uplink_ack = next_ack();
}

} // namespace gr::fddmimo
