// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell.h>

#include <cmath>

namespace gr::fddmimo {

/// Each end judges the link this often, in air time. A trouble is named within two such periods.
inline constexpr double diagnosis_period_s = 0.2;
/// How often something must happen in one period to count as more than a passing event.
inline constexpr int repeats_to_be_sure = 8;

inline int diagnosis_period_slots(const Cell& cell)
{
    return static_cast<int>(std::lround(diagnosis_period_s / cell.slot_duration_s()));
}

} // namespace gr::fddmimo
