// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/ascent.h"

#include "math/products.h"

#include <array>

namespace gr::fddmimo {
namespace {

/// The last few steps and the changes of gradient along them.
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

    void direction(const RateModel& model, const MatrixXcd& gradient, MatrixXcd& out)
    {
        work_ = gradient;
        for (std::size_t age = 1; age <= size_; ++age) {
            Pair& pair = pairs_[(next_ - age) % pairs_.size()];
            pair.share = real_dot(pair.step, work_) / pair.curvature;
            add_scaled(-pair.share, pair.change, work_);
        }
        model.divide_by_prices(work_, out);
        out *= 0.9; // a whole GPI step overshoots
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
    std::array<Pair, 4> pairs_; // one is spare, for a step that may be refused
    std::size_t next_ = 0, size_ = 0;
    MatrixXcd work_;
};

} // namespace

void ascend(RateModel& model, MatrixXcd& beams, const AscentStage& stage, Budget& budget)
{
    const Problem& problem = model.problem();
    const VectorXd& weights = problem.rate_weights;
    model.set_limit_sharpness(std::clamp(3 / stage.softness, 30.0, 300.0));
    const PerStream& rates = model.rates_to_search_by(beams);
    const double scale = std::max(exact_level(rates, weights), 1e-30);
    const double softness = stage.softness * std::min(1.0, scale);

    PerStream slopes;
    double level = problem.objective(rates, softness, slopes);
    MatrixXcd gradient, next_gradient, direction, next;
    model.gradient(beams, slopes, gradient);
    CurvatureMemory memory;
    double recent_gain = 0;
    for (int step = 0, next_pricing = 0; step < stage.max_steps && budget.take(); ++step) {
        if (step >= next_pricing) {
            // A device above the level costs nothing to hurt, but only until it has fallen to it.
            model.update_prices({slopes.own.array() + 0.1 * slopes.own.mean(),
                                 slopes.common.array() + 0.1 * slopes.own.mean() / weights.size()});
            next_pricing = step + std::min(5 + step / 2, 10);
        }
        memory.direction(model, gradient, direction);
        const double slope = 2 * real_dot(gradient, direction);
        double length =
            std::min(1.0, std::sqrt(real_dot(beams, beams) / real_dot(direction, direction)));
        double reached = level;
        bool accepted = false;
        for (int trial = 0; slope > 0 && trial < 12 && !accepted; ++trial) {
            next = beams;
            add_scaled(length, direction, next);
            reached = problem.objective(model.evaluate(next), softness, slopes);
            accepted = reached > level + 1e-4 * length * slope;
            if (!accepted) // move to the top of the parabola through what is known
                length *=
                    std::max(0.1, length * slope / (2 * (length * slope - (reached - level))));
        }
        if (!accepted)
            return model.aim(beams);
        beams.swap(next);
        recent_gain = 0.7 * recent_gain + (reached - level);
        level = reached;
        const bool has_settled =
            step >= 2 && recent_gain < stage.tolerance * std::max(scale, level);
        if (has_settled || step + 1 == stage.max_steps)
            return;
        model.gradient(beams, slopes, next_gradient);
        memory.add(next, beams, gradient, next_gradient);
        gradient.swap(next_gradient);
    }
}

} // namespace gr::fddmimo
