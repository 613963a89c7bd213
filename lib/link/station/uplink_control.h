// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/header.h"
#include "link/station/uplink_receiver.h"

namespace gr::fddmimo {

/// How one device's uplink arrives.
struct UplinkState {
    double delay_samples = 0; ///< of the round trip
    double level_db = 0;      ///< above the noise
    int power_reduction_db = 0;
};

/// Timing advance and power control. It keeps each device's first path just inside the window of
/// the soundings, and holds back a device that would clip the receiver or bury a weaker one.
class UplinkControl {
public:
    explicit UplinkControl(const SlotLayout& layout);

    void hear(const UplinkSlot& heard);
    void begin_slot();
    /// The devices take turns.
    UplinkCommand next_command();

    UplinkState state(int device) const;
    /// At which it would arrive with no reduction, on the receiver's scale. None until it reports.
    std::optional<double> full_level_db(int device) const;
    bool is_any_unheard() const { return is_any(Contact::unheard); }
    /// Whether a device waits for the answer to its access burst.
    bool is_any_joining() const { return is_any(Contact::answered); }

private:
    enum class Contact {
        unheard,  ///< it is to send access bursts
        answered, ///< its access burst was heard, and its reports are awaited
        heard,
    };
    struct Device {
        UplinkCommand command;
        Contact contact = Contact::unheard;
        std::int64_t heard_in = 0;
        double report_interval_slots = 1; ///< on average
        double delay_samples = 0;
        double full_level_db = 0;            ///< at which it would arrive with no reduction
        int early_turns = 0, late_turns = 0; ///< in a row, in which its first path was so
        double least_lateness = 0;           ///< in samples, over those late turns
    };

    bool is_any(Contact contact) const;
    void follow_noise(double noise_var);
    void take_access(Device& device, const DeviceAccess& access);
    void take_report(Device& device, const DeviceReport& report);
    /// The delay that the advance should now make up for, if it should change.
    std::optional<double> follow_timing(Device& device, double first_path_samples) const;
    /// Far below any signal, until it has been measured.
    double known_noise_db() const;
    /// Of the signal in that power, without the noise.
    double level_db(double power) const;
    int wanted_reduction_db(const Device& device) const;
    void command(Device& device, std::optional<double> delay_samples);

    const SlotLayout& layout_;
    std::vector<Device> devices_;
    std::int64_t slot_ = 0;
    std::size_t last_commanded_ = 0;
    std::optional<double> noise_db_;
    double ceiling_db_; ///< of a device's level, as clipping has shown it
};

} // namespace gr::fddmimo
