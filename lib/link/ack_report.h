// SPDX-License-Identifier: GPL-3.0-or-later
// What a device tells the base station in each slot. docs/air.md gives the bits.
#pragma once

#include "link/bit_fields.h"

#include <optional>

namespace gr::fddmimo {

/// What a device made of one slot.
struct Outcome {
    bool heard = false; ///< the header
    bool common = false;
    bool own = false;
};

/// A device's outcomes in its last few slots. Each is thus told several times, and a lost
/// report only delays it.
struct AckReport {
    static constexpr int depth = 8, num_bytes = 6;
    static constexpr int receipt_bits = 13, no_receipt = -1;

    int last_slot = 0; ///< modulo 65536
    int outcomes = 0;  ///< three bits each, the newest lowest
    /// The lowest bits of the number of the next payload that it will hand over, or `no_receipt`.
    /// Only a report that did not come over the air may lack it: its outcomes are then trusted.
    std::optional<int> receipt;
    int command_number = 0;    ///< of the UplinkCommand by which it was sent
    bool wants_grants = false; ///< it has uplink payloads that are not yet confirmed

    void record(std::int64_t slot, Outcome outcome);
    /// How many slots the newest outcome is past this one; negative if it is not there yet.
    int slots_past(std::int64_t slot) const { return static_cast<std::int16_t>(last_slot - slot); }
    /// That of a slot which the report has passed. One that it has forgotten counts as not heard.
    Outcome outcome(std::int64_t slot) const;

    Bytes serialise() const;
    /// @param newest_slot that can have been sent. The air carries only part of `last_slot`.
    static AckReport parse(const Bytes& bytes, std::int64_t newest_slot);
};

void put_receipt(std::optional<int> receipt, FieldWriter& fields);
int take_receipt(FieldReader& fields);

} // namespace gr::fddmimo
