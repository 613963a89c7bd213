// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::fddmimo {

/// The first bits of NR's pseudo-random sequence c(n) (TS 38.211, clause 5.2.1), one a byte.
std::vector<std::uint8_t> gold_sequence(std::uint32_t seed, int length);

} // namespace gr::fddmimo
