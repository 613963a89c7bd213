// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/ldpc_code.h"

#include <functional>

namespace gr::fddmimo {

/// More would rescue a few blocks at the threshold, but every block that fails takes them all.
inline constexpr int max_ldpc_iterations = 25;

/// Layered min-sum decoding, with the three least magnitudes combined as belief propagation would.
/// @param llrs of whole columns, up to the core's parity at least: 0 for a bit that was not
///        received
/// @param accept is shown the information bits whenever the core checks hold, and ends the decoding
///        by returning true
/// @return whether bits were accepted within `max_ldpc_iterations`
bool ldpc_decode(const LdpcCode& code, const Llrs& llrs,
                 const std::function<bool(const Bits&)>& accept);

} // namespace gr::fddmimo
