// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/slot_encoder.h"

namespace gr::fddmimo {

void encode_slot(const SlotLayout& layout, const SlotPlan& plan, MatrixXcf& bins)
{
    const int size = layout.cell.fft_size(), first = layout.cell.first_bin(),
              count = layout.cell.num_subcarriers();
    const auto subcarriers = [&](int stream, int symbol) {
        return bins.col(stream).segment(symbol * size + first, count);
    };
    const auto put_pilots = [&](int stream, int symbol, int offset, int comb) {
        const auto places = Eigen::seq(offset, count - 1, comb);
        subcarriers(stream, symbol)(places) =
            std::sqrt(static_cast<float>(comb)) * layout.reference(places);
    };
    bins.setZero();

    put_pilots(0, 0, 0, 2);
    const VectorXcf header = encode_block(layout.header_format(), plan.header.serialise(), 0,
                                          layout.header_scrambling());
    for (int symbol = 0; symbol < layout.header_symbols; ++symbol)
        subcarriers(0, 1 + symbol) = header.segment(symbol * count, count);

    for (int stream = 0; stream < layout.num_streams(); ++stream) {
        const std::optional<Grant>& grant = plan.header.grants[stream];
        if (!grant)
            continue;
        put_pilots(stream, layout.pilot_symbol(stream), layout.pilot_offset(stream),
                   layout.pilot_comb);
        const VectorXcf data =
            encode_block(layout.data_format(grant->scheme), plan.blocks[stream],
                         grant->redundancy_version, layout.data_scrambling(stream));
        for (std::size_t i = 0; i < layout.data_symbols.size(); ++i)
            subcarriers(stream, layout.data_symbols[i]) = data.segment(i * count, count);
    }
}

} // namespace gr::fddmimo
