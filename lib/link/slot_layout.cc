// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/slot_layout.h"

#include "cell/gold.h"
#include "coding/qam.h"
#include "math/require.h"

namespace gr::fddmimo {
namespace {

constexpr int streams_per_pilot_symbol = 6; // with more, pilots lie too far apart for long delays
constexpr int header_crc_bits = 16;
constexpr double header_elements_per_bit = 1.65; // QPSK at rate 0.3
constexpr int least_data_symbols = 4;            // with fewer, a slot is nearly all overhead

DataLayout lay_out_data(int first_symbol, int num_streams)
{
    const int num_pilots = (std::max(num_streams, 1) - 1) / streams_per_pilot_symbol + 1;
    const int first_pilot = (first_symbol + symbols_per_slot - num_pilots) / 2;
    DataLayout layout{std::max(2, (num_streams - 1) / num_pilots + 1), {}, {}};
    for (int symbol = first_symbol; symbol < symbols_per_slot; ++symbol) {
        const bool is_pilot = symbol >= first_pilot && symbol < first_pilot + num_pilots;
        (is_pilot ? layout.pilot_symbols : layout.data_symbols).push_back(symbol);
    }
    return layout;
}

} // namespace

SlotLayout::SlotLayout(const Cell& settings)
    : cell(settings), groups(cell), header_format{cell.num_devices, groups.size()}
{
    require(cell.lead_slots >= 2 && cell.lead_slots <= 24,
            "the link needs lead_slots from 2 to 24, not ", cell.lead_slots);
    const int header_bits = 8 * header_format.num_bytes() + header_crc_bits;
    header_symbols =
        static_cast<int>(std::ceil(header_elements_per_bit * header_bits / cell.num_subcarriers()));
    for (int streams = 0; streams <= cell.num_devices + 1; ++streams)
        data_layouts_.push_back(lay_out_data(broadcast_symbols(), streams));
    require(data_layouts_.back().num_data_symbols() >= least_data_symbols,
            "num_prb = ", cell.num_prb, " leaves no room for the data of ", cell.num_devices,
            " devices");

    const int first_free = std::min(cell.num_devices, most_reports_beside_data);
    uplink_label_symbol = (first_free + quiet_symbol) / 2;
    for (int symbol = first_free; symbol < quiet_symbol; ++symbol)
        if (symbol != uplink_label_symbol)
            uplink_data_symbols.push_back(symbol);

    turn_period_ = next_power_of_two(std::max(4, cell.num_devices));
    reference = reference_of_version(air_version);
    access_preamble = sequence(seed(preamble_use));
}

VectorXcf SlotLayout::sequence(std::uint32_t seed) const
{
    VectorXcf symbols(cell.num_subcarriers());
    modulate(gold_sequence(seed, 2 * symbols.size()).data(), 2, symbols.data(), symbols.size());
    return symbols;
}

TransportFormat SlotLayout::header_coding() const
{
    return {header_format.num_bytes(), header_symbols * cell.num_subcarriers(), 2};
}

} // namespace gr::fddmimo
