// SPDX-License-Identifier: GPL-3.0-or-later
// One SINR that stands for a block's many, and the one that each MCS needs.
#pragma once

#include "cell/resource_groups.h"

namespace gr::fddmimo {

/// The SINR at which a flat channel carries as much as these do on average, with that modulation.
/// @param shares of the block's resource elements, which add up to 1
double effective_sinr_db(const PerGroup& sinrs, const PerGroup& shares, int bits_per_symbol);

/// At which half of the blocks decode, on a flat channel that the receiver knows.
double required_sinr_db(int mcs, int num_elements);

} // namespace gr::fddmimo
