// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/sinr_tracker.h"

#include "link/harq_sender.h"
#include "link/station/effective_sinr.h"

namespace gr::fddmimo {
namespace {

// How far each unknown may lie from its expected value, and how far it drifts in one slot: noise,
// excess, own gain and common gain. The noise has no expected value, so its deviation serves only
// to share the blame for a surprise. Faster drifts follow a change sooner, but keep a wider margin.
const Eigen::Array4d usual_deviations_db{5, 4, 1.5, 2};
const Eigen::Array4d drifts_db{0.03, 0.04, 0.02, 0.03};
constexpr double jitter_db = 0.25; // from block to block, with the weights and the decoder's luck
// Wider than any link that works. They stop a belief from running away under one-sided outcomes.
constexpr double least_snr_db = -15, most_snr_db = 60, widest_offset_db = 30;
constexpr double largest_surprise = 3; // deviations, so that one lost slot cannot upset all
// The seal, a segment's header, and something behind it.
constexpr std::size_t least_block_bytes = 24;

// A Gaussian belief is slow to admit a sudden change, so runs of surprises widen or move it. The
// step starts small, in case it was chance, and doubles each time.
constexpr double surprising_lead = 1;  // deviations, by which the other outcome was expected
constexpr double climb_deviations = 3; // that a step up is taken to be, in widening for it
constexpr double first_widening_db = 1, first_climb_db = 0.25, largest_step_db = 8;
constexpr double overdue_failures = 3;          // a run without any then has a chance of 5%
constexpr double failures_between_climbs = 0.5; // fewer would climb faster, and overshoot more
// A block at the fastest MCS that seemed safe counts as this risky, however far off the next lies.
constexpr double near_limit_db = 3, least_risk = 0.03;

// Some blocks are lost at any rate, as to a radio's faults. Once the belief has fallen this far and
// errors go on, only a long run of them counts in full. Otherwise it would fall for ever.
constexpr double suspicious_fall_db = 10, error_memory_blocks = 30;
constexpr int chance_run = 3;

double chance_below(double deviations)
{
    return std::erfc(-deviations / std::sqrt(2.0)) / 2;
}

double doubled(double first_db, int times)
{
    constexpr int enough_doublings = 8; // to pass the largest step
    return std::min(std::ldexp(first_db, std::min(times, enough_doublings)), largest_step_db);
}

/// The likeliest change of the unknowns that raises the SINR by 1 dB.
Eigen::Vector4d blame_for(const Eigen::Vector4d& slopes)
{
    Eigen::Vector4d blame = usual_deviations_db.square() * slopes.array();
    blame /= blame.dot(slopes);
    return blame;
}

double surplus_of(const PerGroup& sinrs, const Exposure& exposure, int mcs, int num_elements)
{
    return effective_sinr_db(sinrs, exposure.shares, mcs_row(mcs).bits_per_symbol) -
           required_sinr_db(mcs, num_elements);
}

} // namespace

Exposure Exposure::flat(double signal)
{
    const PerGroup one = PerGroup::Ones(1);
    return {solo, one, signal * one, 0 * one, 0 * one};
}

SinrTracker::SinrTracker(double snr_db, double deviation_db)
    : mean_(-std::clamp(snr_db, least_snr_db, most_snr_db), 0, 0, 0), first_mean_(mean_),
      covariance_(usual_deviations_db.square().matrix().asDiagonal())
{
    covariance_(noise, noise) = square(deviation_db);
}

SinrTracker::Outlook SinrTracker::outlook_for(const Exposure& exposure) const
{
    // Which of the gains the wanted signal has, as factors.
    const double is_shared = exposure.kind != Exposure::solo ? 1 : 0;
    const double is_common = exposure.kind == Exposure::common ? 1 : 0;
    const double noise_var = from_db(mean_[noise]);
    const PerGroup own = exposure.own_stream * from_db(mean_[own_gain]),
                   leakage = exposure.leakage * from_db(mean_[excess]),
                   inverse = (own + leakage + noise_var).inverse();
    const PerGroup sinrs = exposure.signal * inverse *
                           from_db(is_shared * mean_[own_gain] + is_common * mean_[common_gain]);

    // In dB, the SINR falls with each term of its denominator by that term's share. A group counts
    // by SINR / (1 + SINR), which is how much its capacity changes with its SINR in dB.
    PerGroup weights = exposure.shares * (sinrs + 1e-12) / (1 + sinrs);
    weights *= inverse / weights.sum();
    const State slopes(-weights.sum() * noise_var, -(weights * leakage).sum(),
                       is_shared - (weights * own).sum(), is_common);
    const double variance =
        slopes.dot(covariance_ * slopes) + square(jitter_db) + square(exposure.fading_db);
    return {sinrs, slopes, std::sqrt(variance)};
}

PerGroup SinrTracker::sinrs(const Exposure& exposure) const
{
    return outlook_for(exposure).sinrs;
}

double SinrTracker::surplus_db(const Exposure& exposure, int mcs, int num_elements,
                               double caution) const
{
    const Outlook outlook = outlook_for(exposure);
    return surplus_of(outlook.sinrs * from_db(-caution * outlook.deviation_db), exposure, mcs,
                      num_elements);
}

RateChoice SinrTracker::choose(const Exposure& exposure, int num_elements, double caution) const
{
    const Outlook outlook = outlook_for(exposure);
    const PerGroup sinrs = outlook.sinrs * from_db(-caution * outlook.deviation_db);
    const int slowest = sturdiest_mcs(least_block_bytes, num_elements);
    int bits_per_symbol = 0;
    double sinr_db = 0;
    for (int mcs = num_mcs - 1;; --mcs) {
        if (bits_per_symbol != mcs_row(mcs).bits_per_symbol) {
            bits_per_symbol = mcs_row(mcs).bits_per_symbol;
            sinr_db = effective_sinr_db(sinrs, exposure.shares, bits_per_symbol);
        }
        const double surplus = sinr_db - required_sinr_db(mcs, num_elements);
        if (surplus >= 0 || mcs == slowest)
            return {mcs, surplus};
    }
}

void SinrTracker::widen(const State& blame, double step_db)
{
    covariance_ += square(step_db) * blame * blame.transpose();
}

void SinrTracker::follow_failure(Streak& streak, const Outlook& outlook, double surplus_db,
                                 int excused)
{
    const bool is_surprise = surplus_db / outlook.deviation_db > surprising_lead;
    const int failures = streak.surprising_failures + (is_surprise ? 1 : 0);
    streak = {};
    streak.surprising_failures = failures;
    if (is_surprise && failures > excused)
        widen(blame_for(outlook.slopes), doubled(first_widening_db, failures - excused - 1));
}

void SinrTracker::follow_success(Streak& streak, const Outlook& outlook, double surplus_db)
{
    const double lead = surplus_db / outlook.deviation_db;
    const State blame = blame_for(outlook.slopes);
    streak.surprising_failures = 0;
    if (lead < -surprising_lead) {
        widen(blame, doubled(first_widening_db, streak.surprising_successes));
        ++streak.surprising_successes;
    }
    // Safe blocks that decode teach almost nothing, so a better channel shows only by the failures
    // that do not come.
    streak.failures_due +=
        std::max(chance_below(-lead), surplus_db < near_limit_db ? least_risk : 0);
    if (streak.failures_due > overdue_failures) {
        streak.failures_due -= failures_between_climbs;
        const double step_db = doubled(first_climb_db, streak.climbs);
        ++streak.climbs;
        mean_ += step_db * blame;
        widen(blame, step_db / climb_deviations);
    }
}

void SinrTracker::learn(const Exposure& exposure, int mcs, int num_elements, bool decoded)
{
    Streak& streak = streaks_[exposure.kind];
    const Outlook before = outlook_for(exposure);
    const bool has_fallen_far = before.slopes.dot(mean_ - first_mean_) < -suspicious_fall_db;
    const double expected_db = surplus_of(before.sinrs, exposure, mcs, num_elements);
    if (decoded)
        follow_success(streak, before, expected_db);
    else
        follow_failure(streak, before, expected_db, has_fallen_far ? chance_run : 1);

    const Outlook widened = outlook_for(exposure);
    const bool may_be_fault =
        !decoded && has_fallen_far && streak.surprising_failures <= chance_run;
    update_belief(widened, surplus_of(widened.sinrs, exposure, mcs, num_elements), decoded,
                  may_be_fault);
    error_rate_ += ((decoded ? 0 : 1) - error_rate_) / error_memory_blocks;
}

void SinrTracker::update_belief(const Outlook& outlook, double surplus_db, bool decoded,
                                bool may_be_fault)
{
    const double sign = decoded ? 1 : -1;
    const double lead = std::max(sign * surplus_db / outlook.deviation_db, -largest_surprise);
    // The mean and the lost variance of a unit Gaussian that is cut off below -lead.
    const double shift = std::exp(-square(lead) / 2) / std::sqrt(two_pi) / chance_below(lead);
    const double narrowing = shift * (shift + lead);
    const State step = covariance_ * outlook.slopes / outlook.deviation_db;
    // The chance that the SINR was the cause.
    const double weight =
        may_be_fault ? chance_below(lead) / (chance_below(lead) + error_rate_) : 1;
    mean_ += weight * sign * shift * step;
    covariance_ -= weight * narrowing * step * step.transpose();

    mean_[noise] = std::clamp(mean_[noise], -most_snr_db, -least_snr_db);
    mean_.tail<3>() = mean_.tail<3>().cwiseMax(-widest_offset_db).cwiseMin(widest_offset_db);
}

void SinrTracker::forget(const Eigen::Array4d& shares)
{
    const State kept = (1 - shares).sqrt();
    mean_.tail<3>().array() *= kept.tail<3>().array(); // the noise has no usual value
    covariance_ = kept.asDiagonal() * covariance_ * kept.asDiagonal();
    covariance_.diagonal().array() += shares * usual_deviations_db.square();
}

void SinrTracker::age()
{
    forget((drifts_db / usual_deviations_db).square());
}

void SinrTracker::doubt_forecast(double share)
{
    forget({0, share, share, share});
}

void SinrTracker::shift_snr(double change_db, double deviation_db)
{
    first_mean_[noise] -= change_db;
    mean_[noise] = std::clamp(mean_[noise] - change_db, -most_snr_db, -least_snr_db);
    covariance_(noise, noise) += square(deviation_db);
}

} // namespace gr::fddmimo
