// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/scheduler.h"

#include "precoding/problem.h"

namespace gr::fddmimo {
namespace {

/// Without a report, after which a device is out of reach. Fewer would drop one whose reports are
/// only lossy, and more would waste slots on one that has gone.
constexpr int silence_slots = 16;
constexpr double notable_change = 0.3; // of the beams, which tracking one solution does not make
constexpr int busy_memory_slots = 16;  // so that a gap between bursts does not change the weights
/// A device's share is never more than half of a slot, so that a guest leaves room for others.
constexpr std::size_t least_shares = 2;

/// 1 - (Σ |f_before^H f_after| / power)², over all beams: from 0 for the same beams, in any phase,
/// to 1 for unrelated ones.
double change_between(const std::vector<MatrixXcd>& before, const std::vector<MatrixXcd>& after)
{
    double overlap = 0, power = 1e-30;
    for (std::size_t s = 0; s < std::min(before.size(), after.size()); ++s) {
        overlap += before[s].conjugate().cwiseProduct(after[s]).colwise().sum().cwiseAbs().sum();
        power += (before[s].squaredNorm() + after[s].squaredNorm()) / 2;
    }
    return before.empty() || after.empty() ? 0 : 1 - square(overlap / power);
}

} // namespace

Scheduler::Scheduler(const SlotLayout& layout, std::int64_t patience_slots, int session,
                     Pinned pinned, std::int64_t first_slot)
    : harq(layout.cell.num_devices, patience_slots), layout_(layout), session_(session),
      pinned_(pinned), slot_(first_slot - 1),
      learners_(layout.cell.num_devices, DeviceLearner(pinned.snr_db)),
      devices_(layout.cell.num_devices), powers_(layout.groups, layout.cell.num_devices),
      shares_(layout.cell.num_devices)
{
}

void Scheduler::take_settings(const Forecast& forecast)
{
    const int count = layout_.cell.num_devices;
    const VectorXd snr_db = per_device("snr_db", forecast.snr_db, count);
    require(snr_db.allFinite() && std::isfinite(forecast.eta), "the forecast is not finite");
    may_take_turns_ = forecast.may_take_turns;
    fairness_ = fairness_named(forecast.fairness);
    for (int device = 0; device < count; ++device)
        learners_[device].guess(snr_db[device], forecast.eta);
}

void Scheduler::set_prediction(const Precoding& precoding, const std::optional<Forecast>& forecast,
                               const VectorXd& rate_weights)
{
    BeamPowers powers(layout_.groups, layout_.cell, precoding, forecast);
    shares_.set_rate_weights(rate_weights);
    if (forecast) {
        take_settings(*forecast);
    } else {
        for (DeviceLearner& learner : learners_)
            learner.guess(std::nullopt, 1);
    }
    powers_ = std::move(powers);
    const bool is_tracked = forecast && forecast->is_tracked;
    const double change = is_tracked ? change_between(weights_, precoding.weights) : 0;
    if (change > notable_change)
        for (DeviceLearner& learner : learners_)
            learner.follow_weights(change);
    weights_ = precoding.weights;
}

void Scheduler::restart()
{
    for (Device& device : devices_)
        device = {};
    if (run_ == Run::first)
        run_ = Run::restarted;
    slot_ = -1;
}

void Scheduler::acknowledge(int device, const AckReport& report, std::optional<double> level_db)
{
    if (slot_ < 0)
        return;
    const bool is_of_this_run = harq.acknowledge(device, report);
    if (!is_of_this_run)
        return;
    devices_[device].heard_in = slot_;
    learners_[device].hear(report);
    if (level_db)
        learners_[device].follow_uplink(*level_db);
}

void Scheduler::begin_slot()
{
    ++slot_;
    if (run_ == Run::not_started)
        run_ = Run::first;
    DeviceMask in_reach = 0;
    for (std::size_t k = 0; k < devices_.size(); ++k) {
        if (devices_[k].heard_in && slot_ - *devices_[k].heard_in < silence_slots)
            in_reach |= DeviceMask{1} << k;
        learners_[k].begin_slot(slot_);
    }
    harq.begin_slot(slot_, in_reach);
}

bool Scheduler::is_busy(int device) const
{
    const std::optional<std::int64_t>& since = devices_[device].backlogged_in;
    return harq.stats(device).connected && since && slot_ - *since < busy_memory_slots;
}

std::vector<Demand> Scheduler::find_demands()
{
    const std::size_t largest_block = layout_.num_elements(layout_.groups.all(), 1);
    std::vector<Demand> demands;
    for (int k = 0; k < layout_.cell.num_devices; ++k) {
        const HarqSender::Block* repeat = harq.due_repeat(Address{k}.column());
        const std::size_t unsent = harq.queue(k).unsent_bytes(largest_block);
        if (harq.stats(k).connected && (repeat || unsent > 0))
            demands.push_back({k, &learners_[k], empty_block().size() + unsent, false,
                               repeat ? repeat->num_elements : 0});
    }
    const std::size_t num_shares = std::max(demands.size(), least_shares);
    for (Demand& demand : demands) {
        const Stream alone{{demand.device, layout_.groups.all()}, true};
        demand.solo_bytes = expected_bytes(layout_, powers_, demand, alone, {alone});
        if (num_shares * demand.num_bytes > static_cast<std::size_t>(demand.solo_bytes))
            devices_[demand.device].backlogged_in = slot_;
        demand.is_busy = is_busy(demand.device);
    }
    std::stable_sort(demands.begin(), demands.end(), [&](const Demand& a, const Demand& b) {
        return devices_[a.device].served_in < devices_[b.device].served_in;
    });
    return demands;
}

std::optional<int> Scheduler::pick_probe(const std::vector<Demand>& busy) const
{
    for (const Demand& demand : busy)
        if (devices_[demand.device].backlogged_in == slot_ && demand.repeat_elements == 0 &&
            demand.learner->wants_probe())
            return demand.device;
    return std::nullopt;
}

VectorXd Scheduler::joint_bytes(const std::vector<Demand>& busy, const VectorXd& weights) const
{
    const BandPlan joint = plan_band(layout_, powers_, slot_, busy, Beams::joint_and_solo);
    VectorXd own = VectorXd::Zero(busy.size()), common = own;
    for (std::size_t i = 0; i < busy.size(); ++i)
        for (const Stream& stream : joint.streams) {
            if (stream.device == busy[i].device)
                own[i] = expected_bytes(layout_, powers_, busy[i], stream, joint.streams);
            else if (stream.is_common() && powers_.serves(busy[i].device))
                common[i] = expected_bytes(layout_, powers_, busy[i], stream, joint.streams);
        }
    return own + share_common_rate(own, common.minCoeff(), weights);
}

bool Scheduler::are_turns_faster(const std::vector<Demand>& busy) const
{
    VectorXd alone(busy.size()), weights(busy.size());
    for (std::size_t i = 0; i < busy.size(); ++i) {
        alone[i] = std::max(busy[i].solo_bytes, 1);
        weights[i] = shares_.rate_weights()[busy[i].device];
    }
    const VectorXd together = joint_bytes(busy, weights);
    if (fairness_ == Fairness::max_min) {
        // Each level is in bytes a slot, over the weight. That of the joint streams is their mean,
        // since the corrections of the rate weights can still even them out.
        const double joint_level = together.sum() / weights.sum();
        const double level_in_turn = 1 / weights.cwiseQuotient(alone).sum();
        return joint_level < level_in_turn;
    }
    // Turns share the time by weight. They win if they raise Σ weight · log(bytes).
    const VectorXd in_turn = alone.cwiseProduct(weights) / weights.sum();
    return (weights.array() * (together.cwiseMax(1).array() / in_turn.array()).log()).sum() < 0;
}

std::optional<int> Scheduler::pick_turn(const std::vector<Demand>& busy) const
{
    // Weights that are mostly for idle devices waste their power and their nulls.
    const auto is_served = [&](const Demand& demand) { return powers_.serves(demand.device); };
    const bool do_weights_fit =
        2 * std::count_if(busy.begin(), busy.end(), is_served) > powers_.num_served();
    if (busy.empty())
        return std::nullopt;
    const bool takes_turns = !do_weights_fit || (may_take_turns_ && are_turns_faster(busy));
    if (!takes_turns)
        return std::nullopt;

    // A repeat goes first, as it holds back all later payloads. Next comes whoever has lately had
    // least: of bytes under max-min fairness, and otherwise of time.
    const auto rank = [&](const Demand& demand) {
        const double bytes = shares_.level(demand.device);
        const double slots = bytes / std::max(demand.solo_bytes, 1);
        return std::pair(demand.repeat_elements == 0,
                         fairness_ == Fairness::max_min ? bytes : slots);
    };
    const auto is_sooner = [&](const Demand& a, const Demand& b) { return rank(a) < rank(b); };
    return std::min_element(busy.begin(), busy.end(), is_sooner)->device;
}

SlotPlan Scheduler::plan()
{
    begin_slot();
    std::vector<Demand> demands = find_demands(), busy;
    const auto can_go_alone = [&](const Demand& demand) {
        return demand.is_busy && powers_.has_solo_beam(demand.device);
    };
    std::copy_if(demands.begin(), demands.end(), std::back_inserter(busy), can_go_alone);

    // One device may take the band from the other busy ones, but not from those with little to
    // send.
    const std::optional<int> probed = pick_probe(busy), alone = probed ? probed : pick_turn(busy);
    const auto must_wait = [&](const Demand& demand) {
        return alone && can_go_alone(demand) && demand.device != *alone;
    };
    demands.erase(std::remove_if(demands.begin(), demands.end(), must_wait), demands.end());
    const BandPlan band = plan_band(layout_, powers_, slot_, demands,
                                    alone ? Beams::solo_only : Beams::joint_and_solo);

    SlotPlan plan = load_streams({layout_, powers_, harq, learners_, shares_}, band, slot_, probed);
    plan.header.session = session_;
    plan.header.restarted = run_ == Run::restarted;
    end_slot(band, plan.header);
    return plan;
}

void Scheduler::end_slot(const BandPlan& band, const Header& header)
{
    for (const Grant& grant : header.grants)
        if (!grant.is_common())
            devices_[grant.device].served_in = slot_;

    std::vector<int> rivals;
    for (const int device : band.members)
        if (fairness_ == Fairness::max_min && harq.queue(device).has_unsent())
            rivals.push_back(device);
    shares_.end_slot(rivals);
}

Guidance Scheduler::guidance() const
{
    const int count = layout_.cell.num_devices;
    Guidance guidance{Eigen::VectorXi(count), VectorXd(count), VectorXd(count),
                      shares_.corrections(), layout_.groups.subband_centres_hz()};
    for (int k = 0; k < count; ++k) {
        guidance.busy[k] = is_busy(k);
        guidance.snr_db[k] = learners_[k].snr_db();
        guidance.eta[k] = learners_[k].eta();
    }
    const bool has_guesses = learners_[0].has_guess();
    if (pinned_.snr_db || !has_guesses)
        guidance.snr_db.resize(0);
    if (pinned_.eta || !has_guesses)
        guidance.eta.resize(0);
    if (fairness_ != Fairness::max_min)
        guidance.rate_corrections.resize(0);
    return guidance;
}

} // namespace gr::fddmimo
