// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/ack_report.h"
#include "link/station/sinr_tracker.h"

#include <deque>

namespace gr::fddmimo {

/// What the base station finds out about one device's downlink: its SNR, and its η.
///
/// Noise, a wrong forecast and the radios' distortion all spoil a block alike. So while the SNR is
/// in doubt, the device gets probes: slots of its own, with so little power that half of them
/// decode. There, noise matters most. Two further trackers choose the rates of the other blocks.
/// Leakage beyond the forecast shows that the paths' gains keep less across the gap than η says.
class DeviceLearner {
public:
    /// A block's first transmission.
    struct Trial {
        std::int64_t slot;
        Exposure exposure;
        int mcs, num_elements;
        bool is_under_common = false, is_probe = false;
    };

    /// @param trusts_snr whether a guess of the SNR is taken to be about right, and never probed
    explicit DeviceLearner(bool trusts_snr);

    /// Starts again from any guess that has changed.
    /// @param snr_db none if the powers that it is shown are already those over the noise
    void guess(std::optional<double> snr_db, double eta);
    bool has_guess() const { return guessed_snr_db_.has_value(); }
    void begin_slot(std::int64_t slot);
    /// @param level_db at which its uplink would arrive at full power
    void follow_uplink(double level_db);
    /// @param change from 0 for the same beams to 1 for unrelated ones
    void follow_weights(double change) { joint_.now.doubt_forecast(change); }
    void expect(Trial trial);
    void hear(const AckReport& report);

    const SinrTracker& solo_tracker() const { return solo_.now; }
    const SinrTracker& joint_tracker() const { return joint_.now; }
    const SinrTracker& tracker(bool is_solo) const { return is_solo ? solo_.now : joint_.now; }
    const SinrTracker& probe_tracker() const { return probes_; }
    bool wants_probe() const;
    double snr_db() const;
    double eta() const;

private:
    /// A search for the SNR, which goes on until it has met both outcomes and is sure enough.
    struct ProbeRound {
        int count = 0;
        bool has_success = false, has_failure = false;

        bool has_both_outcomes() const { return has_success && has_failure; }
    };

    struct RateTracker {
        SinrTracker now, when_probed;
    };

    bool is_snr_in_doubt() const;
    double missed_leakage() const;
    void learn(const Trial& trial, bool decoded);
    void take_probe(bool decoded);
    void restart_rate_trackers();

    bool trusts_snr_;
    std::optional<double> guessed_snr_db_, uplink_level_db_;
    double guessed_eta_ = 0.9;
    double distrust_ = 0; ///< by which η² lies under its guess
    std::int64_t slot_ = -1;
    SinrTracker probes_;
    RateTracker solo_, joint_;
    double started_from_db_ = 0; ///< the SNR that those two were last set to
    ProbeRound round_;
    std::deque<Trial> trials_; ///< that await their outcome, oldest first
};

} // namespace gr::fddmimo
