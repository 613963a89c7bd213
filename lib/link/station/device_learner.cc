// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/device_learner.h"

namespace gr::fddmimo {
namespace {

// Of the first belief about the SNR: a guess may be far off, and one that is trusted still misses
// what the beam and the receiver lose.
constexpr double guessed_deviation_db = 10, trusted_deviation_db = 2;
// Probes go on while the belief is wider. A lower value would spend more slots on them.
constexpr double deviation_to_probe_db = 2.5;
// Otherwise a device that decodes nothing would get probes for ever.
constexpr int most_probes_in_a_round = 8;
constexpr double notable_change_db = 3;  // which chance seldom makes
constexpr double change_to_probe_db = 5; // of a rate tracker: more than a forecast usually errs
constexpr double restart_margin_db = 1;  // by which probes must be surer than the rate trackers
constexpr int trial_memory_slots = 128;  // longer than any report takes to come back
// A device that reads the header has about this much, and one with less would take all the power.
constexpr double least_served_snr_db = -5;

// 1 - η² grows by the leakage that the forecast missed, beyond what chance explains. Less leakage
// than forecast comes by luck in the nulls, and is no reason to trust more than the guess does.
constexpr double chance_excess_db = 4;
constexpr double distrust_rise_slots = 50;
constexpr double distrust_fall_slots = 4000; // slow, since the lower η itself ends the evidence

} // namespace

DeviceLearner::DeviceLearner(bool trusts_snr)
    : trusts_snr_(trusts_snr), probes_(0, trusted_deviation_db), solo_{probes_, probes_},
      joint_(solo_)
{
}

void DeviceLearner::restart_rate_trackers()
{
    const SinrTracker fresh(probes_.snr_db(), probes_.snr_deviation_db());
    joint_ = solo_ = {fresh, fresh};
    started_from_db_ = probes_.snr_db();
}

void DeviceLearner::guess(std::optional<double> snr_db, double eta)
{
    if (snr_db != guessed_snr_db_) {
        guessed_snr_db_ = snr_db;
        const bool is_known = trusts_snr_ || !snr_db;
        probes_ = {snr_db.value_or(0), is_known ? trusted_deviation_db : guessed_deviation_db};
        restart_rate_trackers();
        round_ = {};
    }
    if (eta != guessed_eta_) {
        guessed_eta_ = eta;
        distrust_ = 0;
    }
}

/// Path loss is alike in both directions, and the uplink shows a change of it first.
void DeviceLearner::follow_uplink(double level_db)
{
    const double change_db = level_db - uplink_level_db_.value_or(level_db);
    const bool has_changed = std::abs(change_db) > notable_change_db;
    if (has_changed) {
        for (SinrTracker* tracker : {&probes_, &solo_.now, &joint_.now})
            tracker->shift_snr(change_db, std::abs(change_db) / 2);
        started_from_db_ += change_db;
        round_ = {};
    }
    if (has_changed || !uplink_level_db_)
        uplink_level_db_ = level_db;
}

void DeviceLearner::begin_slot(std::int64_t slot)
{
    const bool has_restarted = slot != slot_ + 1;
    slot_ = slot;
    if (has_restarted)
        trials_.clear();
    while (!trials_.empty() && slot - trials_.front().slot > trial_memory_slots)
        trials_.pop_front();
    for (SinrTracker* tracker : {&probes_, &solo_.now, &joint_.now})
        tracker->age();

    if (!is_snr_in_doubt()) {
        const double missed = missed_leakage();
        distrust_ +=
            (missed - distrust_) / (missed > distrust_ ? distrust_rise_slots : distrust_fall_slots);
    }
}

/// As a part of the channel's power. Where none was forecast, it shows as further noise.
double DeviceLearner::missed_leakage() const
{
    const double chance = from_db(chance_excess_db);
    const double as_noise = joint_.now.joint_noise_var() - chance * from_db(-probes_.snr_db());
    const double as_excess =
        (1 - square(guessed_eta_)) * (from_db(joint_.now.leakage_excess_db()) / chance - 1);
    return std::min(std::max(as_noise, 0.0) + std::max(as_excess, 0.0), 1.0);
}

void DeviceLearner::expect(Trial trial)
{
    round_.count += trial.is_probe; // also one that is never heard
    trials_.push_back(std::move(trial));
}

void DeviceLearner::take_probe(bool decoded)
{
    round_.has_success = round_.has_success || decoded;
    round_.has_failure = round_.has_failure || !decoded;
    // While all outcomes are alike, the SNR may lie far off, so the steps must stay large.
    if (!round_.has_both_outcomes() && round_.count > 1)
        probes_.shift_snr(0, notable_change_db);
    const bool knows_better =
        std::abs(probes_.snr_db() - started_from_db_) > notable_change_db ||
        solo_.now.snr_deviation_db() > probes_.snr_deviation_db() + restart_margin_db;
    if (knows_better)
        restart_rate_trackers();
}

void DeviceLearner::learn(const Trial& trial, bool decoded)
{
    if (trial.is_probe) {
        probes_.learn(trial.exposure, trial.mcs, trial.num_elements, decoded);
        take_probe(decoded);
        return;
    }
    RateTracker& tracker = trial.exposure.kind == Exposure::solo ? solo_ : joint_;
    tracker.now.learn(trial.exposure, trial.mcs, trial.num_elements, decoded);
    // Whatever has changed so much, it may be the noise.
    if (tracker.now.distance_db(tracker.when_probed) > change_to_probe_db) {
        tracker.when_probed = tracker.now;
        if (probes_.snr_deviation_db() < notable_change_db)
            probes_.shift_snr(0, notable_change_db);
        round_ = {};
    }
}

void DeviceLearner::hear(const AckReport& report)
{
    while (!trials_.empty() && report.slots_past(trials_.front().slot) >= 0) {
        const Trial& trial = trials_.front();
        const Outcome outcome = report.outcome(trial.slot);
        // A block says nothing of its SINR if the header, or the common stream over it, was lost.
        const bool was_tried = trial.is_under_common ? outcome.common : outcome.heard;
        if (was_tried)
            learn(trial, trial.exposure.kind == Exposure::common ? outcome.common : outcome.own);
        trials_.pop_front();
    }
}

bool DeviceLearner::is_snr_in_doubt() const
{
    const bool is_one_sided = round_.has_success != round_.has_failure;
    return !trusts_snr_ && (is_one_sided || probes_.snr_deviation_db() > deviation_to_probe_db);
}

bool DeviceLearner::wants_probe() const
{
    return is_snr_in_doubt() && round_.count < most_probes_in_a_round &&
           std::none_of(
               trials_.begin(), trials_.end(), [](const Trial& trial) { return trial.is_probe; });
}

double DeviceLearner::snr_db() const
{
    // Near the probes' SNR, the joint streams' own shows better what the precoder should allow for.
    const double probed_db = probes_.snr_db();
    return std::max(std::clamp(joint_.now.snr_db(), probed_db - notable_change_db,
                               probed_db + notable_change_db),
                    least_served_snr_db);
}

double DeviceLearner::eta() const
{
    return std::sqrt(std::max(square(guessed_eta_) - distrust_, 0.0));
}

} // namespace gr::fddmimo
