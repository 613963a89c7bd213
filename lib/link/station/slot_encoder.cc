// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/slot_encoder.h"

namespace gr::fddmimo {

void encode_slot(const SlotLayout& layout, const SlotPlan& plan, Sample* const* bins)
{
    const int size = layout.cell.fft_size(), first = layout.cell.first_bin(),
              count = layout.cell.num_subcarriers();
    const auto subcarriers = [&](int column, int symbol) {
        return Eigen::Map<VectorXcf>(bins[column] + symbol * size + first, count);
    };
    const auto pilots = [&](int offset, int comb) {
        VectorXcf symbol = VectorXcf::Zero(count);
        const auto places = Eigen::seq(offset, count - 1, comb);
        symbol(places) = std::sqrt(static_cast<float>(comb)) * layout.reference(places);
        return symbol;
    };
    // Clearing all first would write most of the memory twice.
    std::vector<std::bitset<symbols_per_slot>> is_written(layout.cell.num_devices + 1);
    const auto take = [&](int column, int symbol) {
        is_written[column][symbol] = true;
        return subcarriers(column, symbol);
    };

    take(0, 0) = pilots(0, 2); // the synchronisation symbol, on the even subcarriers
    const VectorXcf header =
        encode_block(layout.header_coding(), layout.header_format.serialise(plan.header), 0,
                     layout.header_scrambling());
    for (int symbol = 0; symbol < layout.header_symbols; ++symbol)
        take(0, 1 + symbol) = header.segment(symbol * count, count);

    const int num_streams = static_cast<int>(plan.blocks.size());
    const DataLayout& places = layout.data_layout(num_streams);
    for (int stream = 0; stream < num_streams; ++stream) {
        const Grant& grant = plan.header.grants[stream];
        const SlotPlan::Block& block = plan.blocks[stream];
        const auto amplitude = static_cast<float>(std::sqrt(block.power));
        const auto put = [&](int symbol, const auto& part) {
            auto band = take(grant.column(), symbol);
            if (grant.groups != layout.groups.all())
                band.setZero();
            layout.groups.spread(amplitude * part, grant.groups, band);
        };
        put(places.pilot_symbol(stream),
            layout.groups.select(pilots(places.pilot_offset(stream), places.pilot_comb),
                                 grant.groups));
        const VectorXcf data = encode_block(
            block.size.format(layout.num_elements(grant.groups, num_streams)), block.bytes,
            grant.redundancy_version, layout.data_scrambling(grant.column()));
        const int width = layout.groups.width_of(grant.groups);
        for (int i = 0; i < places.num_data_symbols(); ++i)
            put(places.data_symbols[i], data.segment(i * width, width));
    }
    for (int column = 0; column <= layout.cell.num_devices; ++column)
        for (int symbol = 0; symbol < symbols_per_slot; ++symbol)
            if (!is_written[column][symbol])
                subcarriers(column, symbol).setZero();
}

} // namespace gr::fddmimo
