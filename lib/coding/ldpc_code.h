// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bits.h"

namespace gr::fddmimo {

/// One of NR's LDPC codes: a base graph, lifted (TS 38.212, clause 5.3.2).
class LdpcCode {
public:
    struct Edge {
        int column;
        int shift; ///< check i of its row involves bit (i + shift) mod lifting of the column
    };
    /// The rows that tie all information columns together. Each later row adds one parity column.
    static constexpr int core_rows = 4;

    /// Made once and then kept. Throws std::invalid_argument if there is no such code.
    static const LdpcCode& get(int base_graph, int lifting);
    static int least_lifting(int at_least);

    int information_bits() const { return information_columns * lifting; }
    int num_columns() const { return information_columns + static_cast<int>(rows.size()); }
    /// The first two columns are never sent.
    int punctured_bits() const { return 2 * lifting; }
    int sent_bits() const { return num_columns() * lifting - punctured_bits(); }

    /// How many columns hold the first so many sent bits, and the core's parity.
    int columns_for(int num_sent) const;

    /// Extends information_bits() to so many columns of the codeword, the punctured ones included.
    void encode(Bits& bits, int columns) const;

    int base_graph, lifting, information_columns;
    std::vector<std::vector<Edge>> rows;

private:
    LdpcCode(int base_graph, int lifting);
};

} // namespace gr::fddmimo
