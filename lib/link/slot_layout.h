// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_block.h"
#include "link/scheme.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

inline constexpr int air_version = 2;

/// Where things lie in a slot. On the downlink, symbol 0 synchronises and the header follows, both
/// sent in all directions. The rest is precoded: data, with each stream's pilots in the middle.
/// On the uplink, device k reports in symbol k.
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

    /// The downlink subcarrier on the carrier itself, where the array's LO leakage falls.
    int carrier_subcarrier() const { return cell.num_subcarriers() / 2; }
    /// No device sends in this uplink symbol, so it shows the noise.
    static constexpr int quiet_symbol = 12;
    /// Devices take turns, one uplink slot each, at sending access bursts and at being measured.
    bool is_turn_of(int device, std::int64_t slot) const { return slot % turn_period_ == device; }
    /// The unit of a timing advance, in samples.
    double advance_step() const { return cell.fft_size() / 512.0; }

    // The seeds of the Gold sequences.
    std::uint32_t data_scrambling(int stream) const { return seed(64 + stream); }
    std::uint32_t header_scrambling() const { return seed(63); }
    std::uint32_t access_scrambling() const { return seed(32); }
    /// A report that comes whole slots early or late does not decode.
    std::uint32_t report_scrambling(int device, std::int64_t slot) const
    {
        return seed(device) + (static_cast<std::uint32_t>(slot % 32) << 20);
    }
    /// Each version of the air format has its own, by which a device can tell it from the others.
    VectorXcf reference_of_version(int version) const { return sequence(seed(126 + version)); }

    Cell cell;
    int header_symbols, pilot_comb;
    std::vector<int> data_symbols;
    /// Of unit modulus on every subcarrier. Pilots and the even-subcarrier synchronisation use it.
    VectorXcf reference;
    VectorXcf access_preamble;

private:
    std::uint32_t seed(int use) const { return (cell.srs_sequence_id << 8) + use; }
    VectorXcf sequence(std::uint32_t seed) const;

    int header_bytes_, first_pilot_symbol_, turn_period_;
};

} // namespace gr::fddmimo
