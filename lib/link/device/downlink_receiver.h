// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/slot_decoder.h"
#include "link/device/uplink_modulator.h"

namespace gr::fddmimo {

/// A device's receiver: it finds the slots in its samples, keeps to them, and decodes each.
///
/// Its clock counts samples. If slots suddenly come early, samples were lost on the way in, and the
/// clock is set forward by as many, so that the uplink stays on time.
class DownlinkReceiver {
public:
    DownlinkReceiver(const SlotLayout& layout, int device);

    /// Takes the next slot's worth of samples, wherever the slots lie in them.
    void receive(const Sample* samples);

    std::int64_t clock() const { return received_ + lost_; }
    /// What the uplink should follow; nothing while there is no lock.
    std::optional<UplinkTiming> timing() const;
    int num_locks() const { return num_locks_; }
    /// The stream has started again, at another time.
    void restart();

    SlotDecoder decoder;

private:
    struct Lock {
        std::int64_t slot, start; ///< the next slot, and its first sample in the stream
        FrequencyTracker frequency;
        int misses = 0, early_slots = 0, late_slots = 0;
        bool moved = true;
    };
    struct Arrival {
        int session;
        std::int64_t slot;
        double sample; ///< of the power's centre, in the stream
    };
    struct Reading {
        VectorXcf slot;
        SyncMeasurement sync;
        std::optional<Header> header;
    };

    const Sample* at(std::int64_t sample) const
    {
        return &window_[window_.size() - (received_ - sample)];
    }
    std::optional<Reading> read(std::int64_t start, double offset_hz);
    bool search();
    bool follow();
    void keep_time(const Header& header, const DelayProfile& profile);

    const SlotLayout& layout_;
    const int slot_samples_;
    VectorXcf window_; ///< the newest samples
    std::int64_t received_ = 0, lost_ = 0;
    std::optional<Lock> lock_;
    std::optional<Arrival> last_arrival_;
    AckReport report_;
    int num_locks_ = 0;
};

} // namespace gr::fddmimo
