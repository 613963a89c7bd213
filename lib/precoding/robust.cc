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

constexpr double first_common_power = 0.5, first_power_in_turn = 0.25;
constexpr int tracking_steps = 2;

/// A stream with no power has no gradient either, and would never come back.
bool uses_every_stream(const Problem& problem, const MatrixXcd& beams)
{
    const VectorXd powers = beams.colwise().squaredNorm();
    const VectorXd by_stream =
        powers.reshaped(problem.num_streams(), problem.num_subbands()).rowwise().sum();
    return by_stream.minCoeff() > 1e-12 * by_stream.sum();
}

/// The loose one loses about 0.5% of the rate. With more than a few devices, or a limit for each
/// antenna, the ascent is far slower, and much is still to gain when its steps have become small.
double tolerance_for(const Problem& problem)
{
    constexpr double loose = 0.012, tight = 3e-4;
    return problem.max_antenna_power
               ? tight
               : std::clamp(loose * std::pow(4.0 / problem.num_devices(), 6), tight, loose);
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
    // A minimum as soft as the true rates scatter does better on average than the exact one.
    const double scatter = rate_scatter(model.problem()), softness = hedging * scatter;
    AscentStage stage = softness > fine_ascent.softness
                            ? AscentStage{softness, tolerance_for(model.problem()), 100}
                            : fine_ascent;
    MatrixXcd beams;
    if (const double kept = warm ? level_kept(model, *warm) : 0; kept > 0.7 && kept < 1.4) {
        beams = warm->beams;
        // What changed is then mostly the sounding's noise, which further steps would only chase.
        if (kept > 0.9 && scatter > coarse_ascent.softness)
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
