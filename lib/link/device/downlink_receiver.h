// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/clock_tracker.h"
#include "link/device/input_cleaner.h"
#include "link/device/reception.h"
#include "link/device/slot_reader.h"
#include "link/device/uplink_modulator.h"

namespace gr::fddmimo {

/// What a device has made of a slot's worth of samples. That is usually one slot.
struct Hearing {
    struct Slot {
        std::int64_t number;
        std::optional<SlotData> data; ///< unless its header was missed
    };

    std::vector<Slot> slots;
    std::int64_t clock = 0;
    std::optional<UplinkTiming> timing; ///< without its report; nothing while there is no lock
    std::optional<Reception> reception; ///< at the end of each period of diagnosis
};

/// A device's receiver: it finds the slots in its samples, keeps to them, and reads each.
///
/// Its clock counts samples. If slots suddenly come early, samples were lost on the way in, and the
/// clock is set forward by as many, so that the uplink stays on time.
class DownlinkReceiver {
public:
    DownlinkReceiver(const SlotLayout& layout, int device);

    /// Takes the next slot's worth of samples, wherever the slots lie in them.
    void receive(const Sample* samples, std::optional<float> full_scale);

    /// Since the last call.
    Hearing take_hearing();
    int num_locks() const { return num_locks_; }
    /// The stream has started again, at another time.
    void restart();

private:
    struct Lock {
        std::int64_t slot; ///< the next one
        ClockTracker clock;
        int misses = 0, early_slots = 0, late_slots = 0;
    };
    struct Arrival {
        int session;
        std::int64_t slot;
        double sample; ///< of the power's centre, in the stream
    };
    struct Reading {
        ReceivedSlot slot;
        SyncMeasurement sync;
        std::optional<Header> header;
    };

    const Sample* at(std::int64_t sample) const
    {
        return &window_[window_.size() - (received_ - sample)];
    }
    std::optional<Reading> read(const ClockTracker& clock);
    void note_version(const std::vector<SyncCandidate>& candidates);
    ClockTracker better_clock(const ClockTracker& found);
    void search();
    void follow();
    void catch_up();
    /// How many samples earlier than foreseen a slot came; nothing if that cannot be told.
    std::optional<double> slip_of(const Arrival& arrival) const;
    void keep_time(std::optional<double> slip, const DelayProfile& profile);
    void note_uplink_fields(const Header& header);
    std::optional<SlotData> accept(const Reading& reading);
    std::optional<UplinkTiming> take_timing();

    const SlotLayout& layout_;
    const int device_, slot_samples_;
    const SyncSearch search_;
    InputCleaner cleaner_;
    SlotReader reader_;
    VectorXcf window_; ///< the newest samples
    std::int64_t received_ = 0, lost_ = 0;
    std::optional<Lock> lock_;
    std::optional<Arrival> last_arrival_;
    std::optional<UplinkCommand> command_;
    std::vector<UplinkGrant> uplink_grants_; ///< not yet taken
    std::vector<AckReport> uplink_acks_;
    std::vector<Hearing::Slot> heard_;
    Reception reception_;
    bool is_station_restarted_ = false;
    int num_locks_ = 0;
};

} // namespace gr::fddmimo
