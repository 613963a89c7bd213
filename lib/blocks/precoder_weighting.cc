// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/precoder_weighting.h"

namespace gr::fddmimo {

PrecoderWeighting::PrecoderWeighting(const Cell& cell, int broadcast_symbols)
    : BeamBlock("precoder_weighting", cell, broadcast_symbols, Beamformer::Bins::as_streams,
                checked(cell).fft_size(), symbols_per_slot)
{
}

void PrecoderWeighting::write_slot(Sample* const* outputs)
{
    clear_unused_bins(outputs);
    std::vector<Sample*> antennas(outputs, outputs + cell_.num_antennas);
    for (int symbol = 0; symbol < symbols_per_slot; ++symbol) {
        weigh(symbol, antennas.data());
        for (Sample*& antenna : antennas)
            antenna += cell_.fft_size();
    }
}

} // namespace gr::fddmimo
