// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::fddmimo {

/// One device's link so far, in one direction. A block counts for it if it held any of its bytes.
struct LinkStats {
    std::int64_t delivered_payloads = 0, failed_payloads = 0, acknowledged_bytes = 0;
    std::int64_t blocks = 0, block_errors = 0; ///< of first transmissions
    std::int64_t transmissions = 0;            ///< of those blocks, all HARQ rounds counted
    std::int64_t busy_slots = 0;               ///< in which it was in reach and had bytes to send
    std::int64_t refused_payloads = 0;         ///< PDUs for which there was no room
    bool connected = false;
};

} // namespace gr::fddmimo
