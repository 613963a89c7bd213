// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/slot_layout.h"

#include "coding/qam.h"
#include "common/require.h"
#include "link/header.h"
#include "sounding/gold.h"

namespace gr::fddmimo {
namespace {

constexpr int streams_per_pilot_symbol = 6;
constexpr double header_elements_per_bit = 1.65; // QPSK at rate 0.3, were every spare bit in use
constexpr int least_block_bytes = 36; // the seal, a segment's header, and something behind it

/// TS 38.214, table 5.1.2.2.1-1, configuration 1.
int num_resource_block_groups(int num_prb)
{
    const int group = num_prb <= 36 ? 2 : num_prb <= 72 ? 4 : num_prb <= 144 ? 8 : 16;
    return (num_prb + group - 1) / group;
}

/// Room for one uplink grant, and for each stream's device and resource-block groups.
int spare_header_bytes(int num_prb, int num_streams)
{
    constexpr int uplink_grant_bits = 20;
    const int stream_bits = UplinkCommand::device_bits + num_resource_block_groups(num_prb);
    return (uplink_grant_bits + num_streams * stream_bits + 7) / 8;
}

} // namespace

SlotLayout::SlotLayout(const Cell& settings) : cell(settings)
{
    cell.validate();
    require(cell.lead_slots >= 2 && cell.lead_slots <= 24,
            "the link needs lead_slots from 2 to 24, not ", cell.lead_slots);
    header_bytes_ =
        Header::num_bytes(num_streams()) + spare_header_bytes(cell.num_prb, num_streams());
    const int header_bits = 8 * header_bytes_ + 16;
    header_symbols =
        static_cast<int>(std::ceil(header_elements_per_bit * header_bits / cell.num_subcarriers()));
    const int pilot_symbols = (num_streams() - 1) / streams_per_pilot_symbol + 1;
    pilot_comb = (num_streams() - 1) / pilot_symbols + 1;
    const int num_data = symbols_per_slot - broadcast_symbols() - pilot_symbols;
    require(num_data >= 4, "num_prb = ", cell.num_prb, " leaves no room for the data of ",
            cell.num_devices, " devices");
    first_pilot_symbol_ = broadcast_symbols() + num_data / 2;
    for (int index = 0; index < num_data; ++index)
        data_symbols.push_back(broadcast_symbols() + index +
                               (index < num_data / 2 ? 0 : pilot_symbols));

    turn_period_ = next_power_of_two(std::max(4, cell.num_devices));
    reference = reference_of_version(air_version);
    access_preamble = sequence(seed(33));
}

VectorXcf SlotLayout::sequence(std::uint32_t seed) const
{
    VectorXcf symbols(cell.num_subcarriers());
    modulate(gold_sequence(seed, 2 * symbols.size()).data(), 2, symbols.data(), symbols.size());
    return symbols;
}

TransportFormat SlotLayout::header_format() const
{
    return {header_bytes_, header_symbols * cell.num_subcarriers(), 2};
}

TransportFormat SlotLayout::data_format(Scheme scheme) const
{
    const int bytes = static_cast<int>(mcs_efficiency(scheme.mcs) * data_elements() / 8) - 3;
    return {std::max(bytes, least_block_bytes), data_elements(), scheme.bits_per_symbol};
}

} // namespace gr::fddmimo
