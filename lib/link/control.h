// SPDX-License-Identifier: GPL-3.0-or-later
// What base station and devices tell each other. docs/link.md gives the bytes.
#pragma once

#include "coding/bits.h"
#include "link/scheme.h"

#include <optional>

namespace gr::fddmimo {

/// What one stream carries in a slot.
struct Grant {
    static constexpr int max_age = 63;

    Scheme scheme;
    int version = 0; ///< of the redundancy
    int age = 0;     ///< slots since the block was first sent, which names the block
};

struct Header {
    std::uint32_t slot = 0;
    // A new base station counts its payloads from 0 again, and one that was restarted does not.
    int session = 0; ///< 16 bits, drawn by each base station on a radio
    bool restarted = false;
    std::vector<std::optional<Grant>> grants; ///< [stream]

    static int num_bytes(int num_streams) { return 7 + 2 * num_streams; }
    Bytes serialise() const;
    /// Nothing for bytes that no base station of this format version would send.
    static std::optional<Header> parse(const Bytes& bytes, int num_streams);
};

/// What a device made of one slot.
struct Outcome {
    bool heard = false; ///< the header
    bool common = false;
    bool own = false;
};

/// A device's outcomes in its last few slots. Each is thus told several times, and a lost
/// report only delays it.
struct AckReport {
    static constexpr int depth = 8, num_bytes = 5;

    int last_slot = 0; ///< modulo 65536
    int outcomes = 0;  ///< three bits each, the newest lowest

    void record(std::int64_t slot, Outcome outcome);
    /// How many slots the newest outcome is past this one; negative if it is not there yet.
    int slots_past(std::int64_t slot) const { return static_cast<std::int16_t>(last_slot - slot); }
    /// That of a slot which the report has passed. One that it has forgotten counts as not heard.
    Outcome outcome(std::int64_t slot) const;

    Bytes serialise() const;
    static AckReport parse(const Bytes& bytes);
};

} // namespace gr::fddmimo
