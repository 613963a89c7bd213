// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/slot_layout.h"

#include "coding/qam.h"
#include "common/require.h"
#include "link/control.h"
#include "sounding/gold.h"

namespace gr::fddmimo {
namespace {

constexpr int streams_per_pilot_symbol = 6;
constexpr double header_elements_per_bit = 3;
constexpr int least_block_bytes = 32; // a segment's header, and something behind it

} // namespace

SlotLayout::SlotLayout(const Cell& settings) : cell(settings)
{
    cell.validate();
    require(cell.lead_slots >= 2 && cell.lead_slots <= 24,
            "the link needs lead_slots from 2 to 24, not ", cell.lead_slots);
    const int header_bits = 8 * Header::num_bytes(num_streams()) + 16;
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

    reference.resize(cell.num_subcarriers());
    modulate(gold_sequence(scrambling(63), 2 * reference.size()).data(), 2, reference.data(),
             reference.size());
}

TransportFormat SlotLayout::header_format() const
{
    return {Header::num_bytes(num_streams()), header_symbols * cell.num_subcarriers(), 2};
}

TransportFormat SlotLayout::data_format(Scheme scheme) const
{
    const int bytes = static_cast<int>(mcs_efficiency(scheme.mcs) * data_elements() / 8) - 3;
    return {std::max(bytes, least_block_bytes), data_elements(), scheme.bits_per_symbol};
}

} // namespace gr::fddmimo
