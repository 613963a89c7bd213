// SPDX-License-Identifier: GPL-3.0-or-later
// Device k reports in symbol k of each uplink slot, by BPSK that is differential across the
// subcarriers, so that the base station needs no channel estimate.
#pragma once

#include "link/control.h"
#include "link/slot_layout.h"

namespace gr::fddmimo {

VectorXcf ack_symbol(const SlotLayout& layout, int device, const AckReport& report);

/// @param received [subcarrier, antenna]
std::optional<AckReport> decode_ack(const SlotLayout& layout, int device,
                                    const MatrixXcf& received);

} // namespace gr::fddmimo
