// SPDX-License-Identifier: GPL-3.0-or-later
// What the base station tells all devices in each slot. docs/air.md gives the bits.
#pragma once

#include "cell/resource_groups.h"
#include "link/ack_report.h"
#include "link/transmission.h"

namespace gr::fddmimo {

/// Whom a stream is for, and where it lies.
struct Address {
    /// In place of a device, for the common stream.
    static constexpr int everyone = 15;

    int device = everyone;
    GroupMask groups = 0;

    bool is_common() const { return device == everyone; }
    /// Its column of the weights, which is also the name of its stream in HARQ.
    int column() const { return is_common() ? 0 : device + 1; }
};

/// One stream of a slot.
struct Grant : Transmission, Address {};

/// How one device is to send. Values are absolute, so a lost or repeated command does no harm.
struct UplinkCommand {
    static constexpr int number_bits = 2, advance_bits = 18, power_bits = 6;
    static constexpr int max_advance_steps = (1 << (advance_bits - 1)) - 1;
    static constexpr int max_power_reduction_db = (1 << power_bits) - 1;

    int device = 0;
    bool answered = false; ///< if not, it sends access bursts, and keeps its own advance
    int number = 0;        ///< counts the changes, and comes back in the device's reports
    int advance_steps = 0;
    int power_reduction_db = 0;
};

/// Gives one device the data symbols of an uplink slot.
struct UplinkGrant {
    static constexpr int max_slots_ahead = 63;

    int device = 0;
    std::int64_t slot = 0;
    int fastest_mcs = 0;
};

/// What became of one device's uplink blocks. Only `own` of each outcome crosses the air.
struct UplinkAck {
    static constexpr int max_slots_behind = 63;

    int device = 0;
    AckReport report;
};

struct Header {
    std::int64_t slot = 0;
    // A new base station counts its payloads from 0 again, and one that was restarted does not.
    int session = 0; ///< 16 bits, drawn by each base station on a radio
    bool restarted = false;
    UplinkCommand command;
    std::optional<UplinkAck> uplink_ack; ///< takes the place of the command
    std::optional<UplinkGrant> uplink_grant;
    /// At most one for each device, and one common. Their order places their pilots.
    std::vector<Grant> grants;

    /// Null if there is none.
    const Grant* grant_for(int device) const;
};

/// A header's bytes, whose number depends on the cell.
struct HeaderFormat {
    int num_devices, num_groups;

    int num_bytes() const;
    Bytes serialise(const Header& header) const;
    /// Nothing if no base station of this cell could have sent them.
    std::optional<Header> parse(const Bytes& bytes) const;
};

} // namespace gr::fddmimo
