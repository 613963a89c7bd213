// SPDX-License-Identifier: GPL-3.0-or-later
// Segmentation and rate matching: TS 38.212, clauses 5.2.2 and 5.4.2.1.
#pragma once

#include "coding/crc.h"
#include "coding/ldpc_code.h"

#include <algorithm>

namespace gr::fddmimo {

/// A codeword's sent part, read round and round, less its filler bits.
struct CircularBuffer {
    int length, filler_begin, filler_end;

    /// Calls `use(place in the buffer, place in the output, length)` for each unbroken run of the
    /// `count` bits from `start`.
    template <typename Use>
    void for_each_run(int start, int count, Use use) const
    {
        for (int done = 0, place = start; done < count;) {
            if (place >= filler_begin && place < filler_end)
                place = filler_end;
            place %= length;
            const int run =
                std::min(count - done, (place < filler_begin ? filler_begin : length) - place);
            use(place, done, run);
            done += run;
            place += run;
        }
    }

    /// How far into the buffer those bits reach.
    int reach(int start, int count) const
    {
        int end = 0;
        for_each_run(start, count,
                     [&](int place, int, int run) { end = std::max(end, place + run); });
        return end;
    }
};

struct Segmentation {
    /// Throws std::invalid_argument unless the bits split evenly into whole bytes.
    Segmentation(int num_bits, int base_graph);

    static int count_blocks(int num_bits, int base_graph);

    /// One block's information bits: its part, a CRC if there are several, and zeros as filler.
    /// `bits` is left with room for all parity.
    void write_block(const Bytes& whole, int index, Bits& bits) const;

    CircularBuffer buffer() const;
    /// Where a redundancy version starts in that buffer: k0.
    int start(int redundancy_version) const;

    int num_blocks;   ///< C
    int part_bits;    ///< of the whole, in each block
    int checked_bits; ///< K': with the block's own CRC
    const LdpcCode* code;
};

} // namespace gr::fddmimo
