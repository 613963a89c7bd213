// SPDX-License-Identifier: GPL-3.0-or-later
// How a device calls a base station that does not know its timing: a preamble that all devices
// share, and then a control symbol that says who sent it, when, and how.
#pragma once

#include "coding/bits.h"

namespace gr::fddmimo {

struct AccessBurst {
    /// In the middle of the slot, where a wrong advance does the least harm to others.
    static constexpr int preamble_symbol = 7, message_symbol = 8;
    static constexpr int num_bytes = 5, slot_bits = 8;

    int device = 0;
    std::int64_t slot = 0;
    int advance_steps = 0, power_reduction_db = 0;

    Bytes serialise() const;
    /// @param near_slot within 127 slots of its own, of which the air carries only a part
    static AccessBurst parse(const Bytes& bytes, std::int64_t near_slot);
};

} // namespace gr::fddmimo
