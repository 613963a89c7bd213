// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/station/uplink_decoder.h"

namespace gr::fddmimo {

/// A report, and how it arrived.
struct DeviceReport : AckReport {
    int device = 0;
    std::optional<double> power; ///< of a subcarrier on one antenna, with the noise
    /// Measured only in the device's turn.
    std::optional<double> first_path_samples;
    bool clipped = false;
};

/// An access burst, and how it arrived.
struct DeviceAccess {
    int device = 0;
    double delay_samples = 0; ///< the advance that would put its first path at 0
    int power_reduction_db = 0;
    double power = 0;
    bool clipped = false;
};

/// All that the base station heard in one slot, but for the soundings.
struct UplinkSlot {
    std::vector<DeviceReport> reports;
    std::optional<DeviceAccess> access;
    std::optional<UplinkArrival> data;
    std::optional<double> noise_var; ///< none if the slot's samples were lost
    bool faint_access = false;       ///< a preamble, but no message that decodes
    bool clipped = false;
};

/// Decodes and measures each device's report, and while any is missing looks for access bursts.
/// It looks for data only after a device has asked to send some.
class UplinkReceiver {
public:
    explicit UplinkReceiver(const SlotLayout& layout);

    /// @param samples of the slot after the last one, or of slot 0
    UplinkSlot receive(std::int64_t slot, const AntennaSamples& samples,
                       std::optional<float> full_scale);

    UplinkDecoder decoder;

private:
    /// Of the preamble, with the window.
    struct Match {
        int start;       ///< of its strongest path
        double strength; ///< 1 for noise, on average
    };

    std::optional<DeviceReport> read_report(int device, std::int64_t slot,
                                            const AntennaSamples& samples, double noise_var);
    void restart();
    void read_reports(std::int64_t slot, const AntennaSamples& samples, double noise_var,
                      UplinkSlot& heard);
    /// On a few antennas alone, if those heard the device clearly in its last turn.
    std::optional<DeviceReport> skim_report(int device, std::int64_t slot,
                                            const AntennaSamples& samples) const;
    bool is_time_to_search(std::int64_t slot) const;
    Match find_preamble(const MatrixXcf& window) const;
    /// The strength that chance stays below, on so many independent antennas.
    double chance_strength(Index antennas) const;
    std::optional<DeviceAccess> read_access(std::int64_t slot, const MatrixXcf& window, int start,
                                            double noise_var) const;
    void search(std::int64_t slot, const AntennaSamples& samples, double noise_var,
                UplinkSlot& heard) const;
    bool clips(const AntennaSamples& samples, Index first, Index count) const;

    const SlotLayout& layout_;
    MatrixXcf last_tail_;                ///< the last slot's end, across which a burst may lie
    VectorXcf matched_filter_;           ///< the preamble's, over the spectrum of tail and slot
    std::vector<std::int64_t> heard_in_; ///< [device]: the slot of its last report
    /// [device]: the mean power on all antennas over that on the few, if those suffice.
    std::vector<std::optional<double>> power_over_few_;
    std::int64_t asked_in_ = 0; ///< the last slot in which any device asked for grants
    std::optional<float> full_scale_;
};

} // namespace gr::fddmimo
