// SPDX-License-Identifier: GPL-3.0-or-later
// What the base station tells all devices in each slot. docs/air.md gives the bits.
#pragma once

#include "coding/bits.h"
#include "link/scheme.h"

#include <optional>

namespace gr::fddmimo {

/// What one stream carries in a slot.
struct Grant {
    static constexpr int max_age = 63;

    Scheme scheme;
    int redundancy_version = 0;
    int age = 0; ///< slots since the block was first sent, which names the block
};

/// How one device is to send. Values are absolute, so a lost or repeated command does no harm.
struct UplinkCommand {
    static constexpr int device_bits = 4, number_bits = 2, advance_bits = 18, power_bits = 6;
    static constexpr int max_advance_steps = (1 << (advance_bits - 1)) - 1;
    static constexpr int max_power_reduction_db = (1 << power_bits) - 1;

    int device = 0;
    bool answered = false; ///< if not, it sends access bursts, and keeps its own advance
    int number = 0;        ///< counts the changes, and comes back in the device's reports
    int advance_steps = 0;
    int power_reduction_db = 0;
};

struct Header {
    std::int64_t slot = 0;
    // A new base station counts its payloads from 0 again, and one that was restarted does not.
    int session = 0; ///< 16 bits, drawn by each base station on a radio
    bool restarted = false;
    std::vector<std::optional<Grant>> grants; ///< [stream]
    UplinkCommand command;

    /// Without the spare bytes that follow on the air.
    static int num_bytes(int num_streams) { return 11 + 2 * num_streams; }
    Bytes serialise() const;
    /// Nothing if there are too few bytes.
    static std::optional<Header> parse(const Bytes& bytes, int num_streams);
};

} // namespace gr::fddmimo
