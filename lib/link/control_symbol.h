// SPDX-License-Identifier: GPL-3.0-or-later
// A few bytes in one uplink symbol, by BPSK that is differential across the subcarriers, so that
// the base station needs no channel estimate. Reports and access bursts are sent this way.
#pragma once

#include "coding/transport_block.h"

namespace gr::fddmimo {

VectorXcf control_symbol(const Bytes& bytes, int num_subcarriers, std::uint32_t scrambling);

/// @param received [subcarrier, antenna]
std::optional<Bytes> decode_control_symbol(const MatrixXcf& received, int num_bytes,
                                           std::uint32_t scrambling);

} // namespace gr::fddmimo
