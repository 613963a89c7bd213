// SPDX-License-Identifier: GPL-3.0-or-later
// NR's modulation and coding schemes (MCS) and transport block sizes: TS 38.214, clause 5.1.3.
#pragma once

#include "coding/transport_block.h"

namespace gr::fddmimo {

/// Ours count through two tables, from the slowest up: 0 to 28 are those of table 5.1.3.1-3, and 29
/// to 38 are 18 to 27 of table 5.1.3.1-2.
inline constexpr int num_mcs = 39;

struct Mcs {
    int bits_per_symbol; ///< Q_m
    double code_rate;    ///< R
};

Mcs mcs_row(int mcs);

/// What a block keeps through all its transmissions, whatever room each of them has.
struct BlockSize {
    /// The transport block size (TBS) for so many resource elements.
    static BlockSize of(int mcs, int num_elements);

    TransportFormat format(int num_elements) const;

    int mcs = 0, num_bytes = 0;
};

/// c_init of a shared channel's scrambling: TS 38.211, clauses 6.3.1.1 and 7.3.1.1.
inline std::uint32_t shared_channel_scrambling(int rnti, int cell_id)
{
    return (static_cast<std::uint32_t>(rnti) << 15) + cell_id;
}

} // namespace gr::fddmimo
