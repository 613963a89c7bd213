// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/header.h"

namespace gr::fddmimo {

inline constexpr int air_version = 3;

/// The precoded symbols of a downlink slot, which depend on how many streams it has.
struct DataLayout {
    /// A stream's pilots lie on every pilot_comb-th subcarrier of one symbol, and have the power
    /// that its data spreads over all.
    int pilot_symbol(int stream) const { return pilot_symbols[stream / pilot_comb]; }
    int pilot_offset(int stream) const { return stream % pilot_comb; }
    int num_data_symbols() const { return static_cast<int>(data_symbols.size()); }

    int pilot_comb;
    std::vector<int> pilot_symbols, data_symbols;
};

/// Where things lie in a slot. On the downlink, symbol 0 synchronises and the header follows, both
/// sent in all directions. The rest is precoded: data, with each stream's pilots in the middle.
/// On the uplink, device k reports in symbol k, and one device may send data.
class SlotLayout {
public:
    /// Throws std::invalid_argument for a cell that the link cannot use.
    explicit SlotLayout(const Cell& cell);

    int broadcast_symbols() const { return 1 + header_symbols; }
    TransportFormat header_coding() const;
    const DataLayout& data_layout(std::size_t num_streams) const
    {
        return data_layouts_.at(num_streams);
    }
    /// Of a stream in those groups.
    int num_elements(GroupMask mask, std::size_t num_streams) const
    {
        return groups.width_of(mask) * data_layout(num_streams).num_data_symbols();
    }

    /// The downlink subcarrier on the carrier itself, where the array's LO leakage falls.
    int carrier_subcarrier() const { return cell.num_subcarriers() / 2; }
    /// No device sends in this uplink symbol, so it shows the noise.
    static constexpr int quiet_symbol = 12;
    /// Devices take turns, one uplink slot each, at sending access bursts and at being measured.
    bool is_turn_of(int device, std::int64_t slot) const { return slot % turn_period_ == device; }
    /// A device that is whole slots off calls out of its turn. These slots meet every turn, since
    /// 7 shares no factor with the turns' period.
    static bool is_for_late_calls(std::int64_t slot) { return slot % 7 == 0; }
    /// The unit of a timing advance, in samples.
    double advance_step() const { return cell.fft_size() / 512.0; }

    /// Whether a device leaves out its report in a slot that has uplink data.
    static bool yields_to_data(int device) { return device >= most_reports_beside_data; }
    int uplink_elements() const
    {
        return static_cast<int>(uplink_data_symbols.size()) * cell.num_subcarriers();
    }

    // The seeds of the Gold sequences.
    /// @param column 0 for the common stream, or 1 + the device. The uplink uses them too.
    std::uint32_t data_scrambling(int column) const
    {
        return shared_channel_scrambling(first_rnti + column, cell.srs_sequence_id);
    }
    std::uint32_t header_scrambling() const { return seed(header_use); }
    std::uint32_t access_scrambling() const { return seed(access_use); }
    std::uint32_t label_scrambling() const { return seed(label_use); }
    /// A report that comes whole slots early or late does not decode.
    std::uint32_t report_scrambling(int device, std::int64_t slot) const
    {
        return seed(device) + (static_cast<std::uint32_t>(slot % 32) << 20);
    }
    /// Each version of the air format has its own, by which a device can tell it from the others.
    VectorXcf reference_of_version(int version) const
    {
        return sequence(seed(reference_use + version));
    }

    Cell cell;
    ResourceGroups groups;
    HeaderFormat header_format;
    int header_symbols;
    int uplink_label_symbol;
    std::vector<int> uplink_data_symbols;
    /// Of unit modulus on every subcarrier. Pilots and the even-subcarrier synchronisation use it.
    VectorXcf reference;
    VectorXcf access_preamble;

private:
    static constexpr int most_reports_beside_data = 6;
    static constexpr int first_rnti = 1;
    /// The lowest byte of each seed. A report has its device's number there.
    static constexpr int access_use = 32, preamble_use = 33, label_use = 34, header_use = 63,
                         reference_use = 126;

    std::uint32_t seed(int use) const { return (cell.srs_sequence_id << 8) + use; }
    VectorXcf sequence(std::uint32_t seed) const;

    int turn_period_;
    std::vector<DataLayout> data_layouts_; ///< [number of streams]
};

} // namespace gr::fddmimo
