// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/gpi.h"

#include "math/products.h"
#include "precoding/ascent.h"
#include "precoding/linear.h"

namespace gr::fddmimo {
namespace {

constexpr double multipliers[] = {0.5, 0.6, 0.7, 0.8, 0.9}; // γ, the price of the common rate
constexpr double softness = 0.1 * ln2;                      // α = 0.1 bit
constexpr double settled = 0.01;                            // ε

struct Schedule {
    double damping;
    int max_steps;
};

/// The update as printed need not settle, so it is cut off, and its best iterate is kept.
constexpr Schedule printed_schedule{1, 100};
/// These steps only choose among the γ for a start. The ascent does the rest.
constexpr Schedule damped_schedule{0.3, 3};

struct Best {
    MatrixXcd beams;
    double level = 0;

    void offer(const MatrixXcd& candidate, double reached)
    {
        if (reached > level || beams.size() == 0)
            *this = {candidate, reached};
    }
};

/// f ← Y⁻¹ X f, with the common shares water-filled before each step.
void iterate(RateModel& model, MatrixXcd beams, double multiplier, Schedule schedule,
             Budget& budget, Best& best)
{
    const VectorXd& weights = model.problem().rate_weights;
    MatrixXcd gradient, step;
    double moved = 1;
    for (int count = 0;; ++count) {
        const PerStream& rates = model.evaluate(beams);
        best.offer(beams, exact_level(rates, weights));
        if (count == schedule.max_steps || moved < settled * schedule.damping)
            return;
        if (!budget.take())
            return;
        const VectorXd totals =
            rates.own + share_common_rate(rates.own, rates.common.minCoeff(), weights);
        const PerStream slopes{
            soft_min_slopes(totals.cwiseQuotient(weights), softness).cwiseQuotient(weights),
            multiplier * soft_min_slopes(rates.common, softness)};
        model.gradient(beams, slopes, gradient);
        model.update_prices(slopes);
        model.divide_by_prices(gradient, step);
        step = schedule.damping * ((beams + step).normalized() - beams);
        moved = step.norm();
        beams = (beams + step).normalized();
    }
}

void converge(RateModel& model, MatrixXcd beams, Budget& budget, Best& best)
{
    model.aim(beams);
    ascend(model, beams, coarse_ascent, budget);
    ascend(model, beams, fine_ascent, budget);
    best.offer(beams, exact_level(model, beams));
}

MatrixXcd solve_subband(const Problem& problem, GpiVariant variant, Budget& budget)
{
    RateModel model(problem, OwnError::noise);
    Best best;
    MatrixXcd start = strongest_beams(problem);
    if (variant == GpiVariant::printed) {
        split_power(problem, 1.0 / problem.num_streams(), start);
        for (const double multiplier : multipliers)
            iterate(model, start, multiplier, printed_schedule, budget, best);
        return best.beams;
    }
    reduce_leakage(problem, start);
    if (variant == GpiVariant::private_only) {
        split_power(problem, 0, start);
        converge(model, start, budget, best);
        return best.beams;
    }
    split_power(problem, first_common_power, start);
    for (const double multiplier : multipliers)
        iterate(model, start, multiplier, damped_schedule, budget, best);
    // The iteration seeks the best minimum, which for another fairness is only a start.
    const MatrixXcd iterated = best.beams;
    if (problem.fairness != Fairness::max_min)
        best = {};
    converge(model, iterated, budget, best);
    return best.beams;
}

} // namespace

MatrixXcd gpi_beams(const Problem& problem, GpiVariant variant, Budget& budget)
{
    const Index streams = problem.num_streams();
    MatrixXcd beams(problem.num_antennas(), problem.num_subbands() * streams);
    for (Index s = 0; s < problem.num_subbands(); ++s) {
        const Problem part = problem.only(s);
        MatrixXcd own = solve_subband(part, variant, budget);
        part.scale_to_limit(own);
        beams.middleCols(s * streams, streams) = own;
    }
    return beams;
}

} // namespace gr::fddmimo
