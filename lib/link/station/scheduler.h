// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/guidance.h"
#include "link/station/stream_loader.h"
#include "precoding/fairness.h"

namespace gr::fddmimo {

/// The first guesses that are to be kept, and not learnt.
struct Pinned {
    bool snr_db = false, eta = false;
};

/// The downlink's side of the base station. For each slot it finds who needs what, has the band
/// planned, and has the streams loaded. All that it learns from a device is its acknowledgements
/// and the level at which they arrive.
class Scheduler {
public:
    /// @param patience_slots after so long without progress, a device's payloads fail
    /// @param first_slot its number on the air
    Scheduler(const SlotLayout& layout, std::int64_t patience_slots, int session, Pinned pinned,
              std::int64_t first_slot = 0);

    /// @param rate_weights none, one, or one a device
    void set_prediction(const Precoding& precoding, const std::optional<Forecast>& forecast,
                        const VectorXd& rate_weights);
    /// @param level_db at which its uplink would arrive at full power, if that is known
    void acknowledge(int device, const AckReport& report, std::optional<double> level_db);

    /// The next slot.
    SlotPlan plan();
    /// Makes the next slot number 0 on the air. What was on its way is sent again.
    void restart();

    Guidance guidance() const;
    const DeviceLearner& learner(int device) const { return learners_[device]; }

    HarqSender harq;

private:
    enum class Run { not_started, first, restarted };
    /// The last slot in which each thing happened to a device.
    struct Device {
        std::optional<std::int64_t> heard_in;
        std::optional<std::int64_t> backlogged_in; ///< it had more than its share of a slot queued
        std::int64_t served_in = -1;
    };

    void take_settings(const Forecast& forecast);
    void begin_slot();
    bool is_busy(int device) const;
    /// Those who have waited longest come first.
    std::vector<Demand> find_demands();
    std::optional<int> pick_probe(const std::vector<Demand>& busy) const;
    /// The one busy device that gets the slot, if joint streams would do worse than taking turns.
    std::optional<int> pick_turn(const std::vector<Demand>& busy) const;
    /// The bytes that each could expect of one slot of joint streams, the common one included.
    VectorXd joint_bytes(const std::vector<Demand>& busy, const VectorXd& weights) const;
    bool are_turns_faster(const std::vector<Demand>& busy) const;
    void end_slot(const BandPlan& band, const Header& header);

    const SlotLayout& layout_;
    const int session_;
    const Pinned pinned_;
    std::int64_t slot_; ///< on the air
    Run run_ = Run::not_started;
    Fairness fairness_ = Fairness::max_min;
    bool may_take_turns_ = false;
    std::vector<DeviceLearner> learners_;
    std::vector<Device> devices_;
    std::vector<MatrixXcd> weights_;
    BeamPowers powers_;
    FairShares shares_;
};

} // namespace gr::fddmimo
