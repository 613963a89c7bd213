// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/ascent.h"

#include "math/products.h"

#include <array>

namespace gr::fddmimo {
namespace {

constexpr int remembered_steps = 3;    // each adds to the cost of every later direction
constexpr double gpi_step_share = 0.9; // a whole GPI step overshoots

// The line search. A step must gain this part of what its slope promises: Armijo's rule, with its
// usual value. Each trial shortens it at most tenfold, since the parabola is only a guess.
constexpr double sufficient_gain = 1e-4, least_shrink = 0.1;
constexpr int max_trials = 12; // each about halves the length or less, so little is then left

// One short step does not show convergence, so gains are summed over about three.
constexpr double gain_memory = 0.7;
constexpr int least_steps = 3;

/// Of the mean slope, added to each before pricing. A device above the level costs nothing to hurt,
/// but only until it has fallen to it.
constexpr double least_slope_share = 0.1;
/// Steps between updates of the prices. Each inverts matrices, and later steps change them less.
constexpr int first_pricing_interval = 5, longest_pricing_interval = 10;

// The norm of order p that stands for the largest antenna load errs by a part of about 1 / p. So p
// follows 1 / softness: a lower one wastes power, and a higher one makes the steps short.
constexpr double sharpness_times_softness = 3, least_sharpness = 30, most_sharpness = 300;

/// The memory of L-BFGS: the last few steps, and the changes of gradient along them.
class CurvatureMemory {
public:
    void add(const MatrixXcd& from, const MatrixXcd& to, const MatrixXcd& gradient_before,
             const MatrixXcd& gradient_after)
    {
        Pair& pair = pairs_[next_ % pairs_.size()];
        pair.step = to;
        add_scaled(-1, from, pair.step);
        pair.change = gradient_before;
        add_scaled(-1, gradient_after, pair.change);
        pair.curvature = real_dot(pair.step, pair.change);
        if (pair.curvature > 0) {
            ++next_;
            size_ = std::min(size_ + 1, pairs_.size() - 1);
        }
    }

    /// The two-loop recursion, with the prices' inverse as the first guess at the Hessian's.
    void direction(const RateModel& model, const MatrixXcd& gradient, MatrixXcd& out)
    {
        work_ = gradient;
        for (std::size_t age = 1; age <= size_; ++age) {
            Pair& pair = pairs_[(next_ - age) % pairs_.size()];
            pair.share = real_dot(pair.step, work_) / pair.curvature;
            add_scaled(-pair.share, pair.change, work_);
        }
        model.divide_by_prices(work_, out);
        out *= gpi_step_share;
        for (std::size_t age = size_; age >= 1; --age) {
            const Pair& pair = pairs_[(next_ - age) % pairs_.size()];
            add_scaled(pair.share - real_dot(pair.change, out) / pair.curvature, pair.step, out);
        }
    }

private:
    struct Pair {
        MatrixXcd step, change;
        double curvature, share;
    };
    std::array<Pair, remembered_steps + 1> pairs_; // one is spare, for a step that may be refused
    std::size_t next_ = 0, size_ = 0;
    MatrixXcd work_;
};

PerStream slopes_for_pricing(const PerStream& slopes)
{
    const double least = least_slope_share * slopes.own.mean();
    return {slopes.own.array() + least, slopes.common.array() + least / slopes.own.size()};
}

/// Backtracks along `direction` until a step gains enough, and returns the objective there.
/// @param slope of the objective along the direction
/// @param next is left holding the last beams that were tried
template <typename Objective>
std::optional<double> search_line(Objective objective, const MatrixXcd& beams, double level,
                                  const MatrixXcd& direction, double slope, MatrixXcd& next)
{
    double length =
        std::min(1.0, std::sqrt(real_dot(beams, beams) / real_dot(direction, direction)));
    for (int trial = 0; slope > 0 && trial < max_trials; ++trial) {
        next = beams;
        add_scaled(length, direction, next);
        const double reached = objective(next);
        if (reached > level + sufficient_gain * length * slope)
            return reached;
        // Move to the top of the parabola through the level, its slope, and what was reached.
        const double promised = length * slope;
        length *= std::max(least_shrink, promised / (2 * (promised - (reached - level))));
    }
    return std::nullopt;
}

} // namespace

void ascend(RateModel& model, MatrixXcd& beams, const AscentStage& stage, Budget& budget)
{
    const Problem& problem = model.problem();
    model.set_limit_sharpness(
        std::clamp(sharpness_times_softness / stage.softness, least_sharpness, most_sharpness));
    const PerStream& rates = model.rates_to_search_by(beams);
    const double scale = std::max(exact_level(rates, problem.rate_weights), 1e-30);
    const double softness = stage.softness * std::min(1.0, scale);

    PerStream slopes;
    double level = problem.objective(rates, softness, slopes);
    const auto objective = [&](const MatrixXcd& tried) {
        return problem.objective(model.evaluate(tried), softness, slopes);
    };
    MatrixXcd gradient, next_gradient, direction, next;
    model.gradient(beams, slopes, gradient);
    CurvatureMemory memory;
    double recent_gain = 0;
    int next_pricing = 0;
    for (int step = 0; step < stage.max_steps; ++step) {
        if (!budget.take())
            return;
        if (step >= next_pricing) {
            model.update_prices(slopes_for_pricing(slopes));
            next_pricing =
                step + std::min(first_pricing_interval + step / 2, longest_pricing_interval);
        }
        memory.direction(model, gradient, direction);
        const std::optional<double> reached = search_line(objective, beams, level, direction,
                                                          2 * real_dot(gradient, direction), next);
        if (!reached) {
            model.aim(beams);
            return;
        }
        beams.swap(next);
        recent_gain = gain_memory * recent_gain + (*reached - level);
        level = *reached;
        const bool has_settled =
            step + 1 >= least_steps && recent_gain < stage.tolerance * std::max(scale, level);
        if (has_settled || step + 1 == stage.max_steps)
            return;
        model.gradient(beams, slopes, next_gradient);
        memory.add(next, beams, gradient, next_gradient);
        gradient.swap(next_gradient);
    }
}

} // namespace gr::fddmimo
