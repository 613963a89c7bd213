// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/rate_adapter.h"

#include "link/scheme.h"

namespace gr::fddmimo {
namespace {

constexpr double step_down_db = 0.4;
constexpr double fastest_climb_db = 0.5; // for each success
constexpr double widest_margin_db = 30;

} // namespace

std::optional<int> RateAdapter::choose(double predicted_rate, double occupancy)
{
    const double sinr = std::expm1(predicted_rate / occupancy * ln2);
    const double efficiency = occupancy * std::log2(1 + sinr * from_db(margin_db_));
    int mcs = num_mcs - 1;
    while (mcs >= 0 && !(mcs_efficiency(mcs) <= efficiency))
        --mcs;
    at_top_ = mcs == num_mcs - 1;
    if (mcs >= 0)
        return mcs;
    // An unused stream earns no acknowledgements, so it has to be tried again unasked.
    margin_db_ = std::min(margin_db_ + 0.05, std::max(margin_db_, 0.0));
    return std::nullopt;
}

void RateAdapter::succeeded(std::int64_t slot)
{
    if (slot <= lowered_in_ || at_top_)
        return;
    const double usual_runs = ++successes_ * target_;
    const double climb_db = step_down_db * target_ * (0.5 + square(usual_runs));
    margin_db_ = std::min(margin_db_ + std::min(climb_db, fastest_climb_db), widest_margin_db);
    back_off_db_ = 0;
}

void RateAdapter::failed(std::int64_t slot, double margin_db, std::int64_t now)
{
    if (slot <= lowered_in_)
        return;
    // Failures in a row mean that the margin is far off. After a long fall, it climbs quickly.
    back_off_db_ = std::clamp(2 * back_off_db_, step_down_db, 4.0);
    successes_ = 2 * (back_off_db_ - step_down_db) / target_;
    margin_db_ = std::max(std::min(margin_db_, margin_db) - back_off_db_, -widest_margin_db);
    lowered_in_ = now;
}

} // namespace gr::fddmimo
