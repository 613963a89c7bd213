// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_block.h"
#include "link/scheme.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

/// Where things lie in a downlink slot. Symbol 0 synchronises and the header follows, both sent in
/// all directions. The rest is precoded: data, with each stream's pilots in the middle.
class SlotLayout {
public:
    /// Throws std::invalid_argument for a cell that the link cannot use.
    explicit SlotLayout(const Cell& cell);

    int num_streams() const { return cell.num_devices + 1; }
    int broadcast_symbols() const { return 1 + header_symbols; }
    int data_elements() const
    {
        return static_cast<int>(data_symbols.size()) * cell.num_subcarriers();
    }

    /// A stream's pilots lie on every pilot_comb-th subcarrier of one symbol, and have the power
    /// that its data spreads over all.
    int pilot_symbol(int stream) const { return first_pilot_symbol_ + stream / pilot_comb; }
    int pilot_offset(int stream) const { return stream % pilot_comb; }

    TransportFormat header_format() const;
    TransportFormat data_format(Scheme scheme) const;
    /// The seed for a stream's data. The header counts as stream -1, and a device's
    /// acknowledgements as -2 - device.
    std::uint32_t scrambling(int stream) const { return (cell.srs_sequence_id << 8) + 64 + stream; }

    Cell cell;
    int header_symbols, pilot_comb;
    std::vector<int> data_symbols;
    /// Of unit modulus on every subcarrier. Pilots and the even-subcarrier synchronisation use it.
    VectorXcf reference;

private:
    int first_pilot_symbol_;
};

} // namespace gr::fddmimo
