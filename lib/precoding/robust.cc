// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/robust.h"

#include "math/products.h"
#include "precoding/ascent.h"
#include "precoding/linear.h"
#include "precoding/scatter.h"

namespace gr::fddmimo {
namespace {

/// With more, a turn is too short to be worth the longer search.
constexpr Index most_devices_in_turn = 8;

/// Enough to tell the subbands apart, and too little to spoil a start that needs no turns.
constexpr double first_power_in_turn = 0.25;

constexpr int max_hedged_steps = 100; // bounds the time; the tolerance usually ends the search
constexpr int tracking_steps = 2;     // more would only chase each sounding's noise

// Of their old level. Beams that now reach less or more were made for another channel.
constexpr double least_level_kept = 0.7, most_level_kept = 1.4;
constexpr double steady_level_kept = 0.9;     // what changed is then mostly the sounding's noise
constexpr double unused_stream_power = 1e-12; // of all: none, but for rounding

/// A stream with no power has no gradient either, and would never come back.
bool uses_every_stream(const Problem& problem, const MatrixXcd& beams)
{
    const VectorXd powers = beams.colwise().squaredNorm();
    const VectorXd by_stream =
        powers.reshaped(problem.num_streams(), problem.num_subbands()).rowwise().sum();
    return by_stream.minCoeff() > unused_stream_power * by_stream.sum();
}

/// loose · (4 / devices)⁶, but no less than `tight`. The loose one loses about 0.5% of the rate,
/// and halves the steps. With more devices, or a limit for each antenna, the ascent is far slower,
/// and much is still to gain when its steps have become small.
double tolerance_for(const Problem& problem)
{
    constexpr double loose = 0.012, tight = 3e-4, few_devices = 4;
    constexpr int steepness = 6; // which reaches `tight` at 8 devices
    if (problem.max_antenna_power)
        return tight;
    return std::clamp(loose * std::pow(few_devices / problem.num_devices(), steepness), tight,
                      loose);
}

/// The part of their level that the old beams still reach.
double level_kept(RateModel& model, const WarmStart& warm)
{
    if (!uses_every_stream(model.problem(), warm.beams))
        return 0;
    model.aim(warm.beams);
    return exact_level(expected_rates(model), model.problem().rate_weights) / warm.level;
}

MatrixXcd cold_start(const Problem& problem)
{
    MatrixXcd beams = strongest_beams(problem);
    const MatrixXcd in_turn = beams_in_turn(problem, beams);
    reduce_leakage(problem, beams);
    split_power(problem, first_common_power, beams);
    // Where nulls cannot be placed it pays to take turns, and from a start that treats all
    // subbands alike no gradient leads there.
    if (problem.num_devices() <= most_devices_in_turn)
        add_scaled(std::sqrt(first_power_in_turn / problem.num_devices()), in_turn, beams);
    return beams;
}

} // namespace

MatrixXcd robust_beams(RateModel& model, double hedging, const std::optional<WarmStart>& warm,
                       Budget& budget)
{
    // The objective is a soft minimum, whose softness is `hedging` times the scatter of the true
    // rates about the predicted ones. A device that is predicted to be a little better off than the
    // weakest may still turn out the worst, so this does better on average than the exact minimum.
    const double scatter = rate_scatter(model.problem()), softness = hedging * scatter;
    AscentStage stage =
        softness > fine_ascent.softness
            ? AscentStage{softness, tolerance_for(model.problem()), max_hedged_steps}
            : fine_ascent;
    MatrixXcd beams;
    const double kept = warm ? level_kept(model, *warm) : 0;
    if (kept > least_level_kept && kept < most_level_kept) {
        beams = warm->beams;
        if (kept > steady_level_kept && scatter > coarse_ascent.softness)
            stage.max_steps = tracking_steps;
    } else {
        beams = cold_start(model.problem());
        model.aim(beams);
        if (softness < coarse_ascent.softness)
            ascend(model, beams, coarse_ascent, budget);
    }
    ascend(model, beams, stage, budget);
    return beams;
}

} // namespace gr::fddmimo
