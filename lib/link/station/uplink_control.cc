// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/uplink_control.h"

namespace gr::fddmimo {
namespace {

// A device must call again after so long without a report. One whose reports are rare gets longer.
constexpr double shortest_silence_slots = 32, longest_silence_slots = 256, silent_intervals = 16;

// Where the first path should lie, in cyclic prefixes. The soundings' window opens at -1/8.
constexpr double aim = 1.0 / 24, earliest = -1.0 / 36, latest = 1.0 / 7;
// A faint first path comes and goes, so one that seems late must stay so for longer.
constexpr int turns_to_be_early = 2, turns_to_be_late = 6;

constexpr double widest_spread_db = 10;    // which the radios' images and phase noise allow
constexpr double ample_snr_db = 15;        // below which no device is held back for another's sake
constexpr double least_uplink_snr_db = 10; // nor for the receiver's
constexpr double clipping_margin_db = 6;   // under a level that clipped: half its amplitude
constexpr double ceiling_recovery_db = 0.002; // each slot, in case the gain was lowered
constexpr int least_power_step_db = 3;     // so that fading does not bring a new command each turn
constexpr int blind_reduction_db = 20;     // after an access burst so clipped that it has no level
constexpr double smoothing = 1.0 / 8;      // of each report: less is steadier, but follows later
constexpr double least_signal_share = 0.1; // of a power that is no more than the noise
constexpr double noise_rise_db = 0.2; // each slot, so that a stray burst does not count as noise
constexpr double vast_uplink_db = 400;

} // namespace

UplinkControl::UplinkControl(const SlotLayout& layout)
    : layout_(layout), ceiling_db_(vast_uplink_db)
{
    for (int device = 0; device < layout.cell.num_devices; ++device)
        devices_.push_back({{device}});
}

void UplinkControl::follow_noise(double noise_var)
{
    noise_db_ = std::min(to_db(noise_var), noise_db_.value_or(vast_uplink_db) + noise_rise_db);
}

double UplinkControl::known_noise_db() const
{
    return noise_db_.value_or(-vast_uplink_db);
}

double UplinkControl::level_db(double power) const
{
    return to_db(std::max(power - from_db(known_noise_db()), least_signal_share * power));
}

int UplinkControl::wanted_reduction_db(const Device& device) const
{
    double weakest_db = device.full_level_db;
    for (const Device& other : devices_)
        if (other.contact != Contact::unheard)
            weakest_db = std::min(weakest_db, other.full_level_db);
    const double for_others_db =
        std::max(weakest_db + widest_spread_db, known_noise_db() + ample_snr_db);
    const double for_receiver_db = std::max(ceiling_db_, known_noise_db() + least_uplink_snr_db);
    const double target_db = std::min(for_others_db, for_receiver_db);
    return static_cast<int>(std::clamp<double>(device.full_level_db - target_db, 0,
                                               UplinkCommand::max_power_reduction_db));
}

void UplinkControl::command(Device& device, std::optional<double> delay_samples)
{
    UplinkCommand& command = device.command;
    if (delay_samples) {
        const double advance = *delay_samples - aim * layout_.cell.cyclic_prefix(1);
        constexpr double limit = UplinkCommand::max_advance_steps;
        command.advance_steps =
            std::lround(std::clamp(advance / layout_.advance_step(), -limit, limit));
        device.early_turns = device.late_turns = 0;
    }
    command.power_reduction_db = wanted_reduction_db(device);
    command.number = (command.number + 1) % (1 << UplinkCommand::number_bits);
}

void UplinkControl::take_access(Device& device, const DeviceAccess& access)
{
    if (device.contact == Contact::answered) // sent before the answer reached it
        return;
    device.heard_in = slot_;
    const double level = level_db(access.power);
    const int lower_db = access.power_reduction_db + blind_reduction_db;
    if (access.clipped && lower_db <= UplinkCommand::max_power_reduction_db &&
        level - blind_reduction_db > known_noise_db()) {
        device.contact = Contact::unheard;
        device.command.power_reduction_db = lower_db;
        return;
    }
    device.contact = Contact::answered;
    device.delay_samples = access.delay_samples;
    device.full_level_db = level + access.power_reduction_db;
    command(device, access.delay_samples);
}

std::optional<double> UplinkControl::follow_timing(Device& device, double first_path_samples) const
{
    const int prefix = layout_.cell.cyclic_prefix(1);
    const double advance = device.command.advance_steps * layout_.advance_step();
    device.delay_samples = advance + first_path_samples;
    device.least_lateness = device.late_turns == 0
                                ? first_path_samples
                                : std::min(device.least_lateness, first_path_samples);
    device.early_turns = first_path_samples < earliest * prefix ? device.early_turns + 1 : 0;
    device.late_turns = first_path_samples > latest * prefix ? device.late_turns + 1 : 0;
    if (device.early_turns >= turns_to_be_early)
        return device.delay_samples;
    if (device.late_turns >= turns_to_be_late)
        return advance + device.least_lateness;
    return std::nullopt;
}

void UplinkControl::take_report(Device& device, const DeviceReport& report)
{
    if (device.contact == Contact::unheard) // it has been told to call, and will
        return;
    device.report_interval_slots +=
        smoothing * (slot_ - device.heard_in - device.report_interval_slots);
    device.contact = Contact::heard;
    device.heard_in = slot_;
    // A report that was sent by an older command says nothing about this one.
    if (report.command_number != device.command.number || !report.power)
        return;

    const double level = level_db(*report.power);
    device.full_level_db +=
        smoothing * (level + device.command.power_reduction_db - device.full_level_db);
    if (report.clipped)
        ceiling_db_ = std::min(ceiling_db_, level - clipping_margin_db);
    const std::optional<double> delay_samples =
        report.first_path_samples ? follow_timing(device, *report.first_path_samples)
                                  : std::nullopt;
    const int power_change_db = wanted_reduction_db(device) - device.command.power_reduction_db;
    if (delay_samples || std::abs(power_change_db) >= least_power_step_db)
        command(device, delay_samples);
}

void UplinkControl::hear(const UplinkSlot& heard)
{
    if (heard.noise_var)
        follow_noise(*heard.noise_var);
    if (heard.access)
        take_access(devices_.at(heard.access->device), *heard.access);
    for (const DeviceReport& report : heard.reports)
        take_report(devices_.at(report.device), report);
}

void UplinkControl::begin_slot()
{
    ++slot_;
    ceiling_db_ += ceiling_recovery_db;
    // An answer waits for its turn, and for both ends' leads.
    const int answer_slots = 2 * (layout_.cell.lead_slots + layout_.cell.num_devices);
    for (Device& device : devices_) {
        const double silence_slots = std::clamp(silent_intervals * device.report_interval_slots,
                                                shortest_silence_slots, longest_silence_slots);
        const double patience =
            silence_slots + (device.contact == Contact::heard ? 0 : answer_slots);
        if (slot_ - device.heard_in > patience) {
            device.contact = Contact::unheard;
            device.command.power_reduction_db = 0;
        }
        device.command.answered = device.contact != Contact::unheard;
    }
}

UplinkCommand UplinkControl::next_command()
{
    last_commanded_ = (last_commanded_ + 1) % devices_.size();
    return devices_[last_commanded_].command;
}

bool UplinkControl::is_any(Contact contact) const
{
    return std::any_of(devices_.begin(), devices_.end(),
                       [&](const Device& device) { return device.contact == contact; });
}

std::optional<double> UplinkControl::full_level_db(int index) const
{
    const Device& device = devices_[index];
    return device.contact == Contact::heard ? std::optional(device.full_level_db) : std::nullopt;
}

UplinkState UplinkControl::state(int index) const
{
    const Device& device = devices_[index];
    if (device.contact == Contact::unheard)
        return {};
    const int reduction_db = device.command.power_reduction_db;
    return {device.delay_samples, device.full_level_db - reduction_db - known_noise_db(),
            reduction_db};
}

} // namespace gr::fddmimo
