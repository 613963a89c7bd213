// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/precoder_weighting.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

namespace gr::fddmimo {

PrecoderWeighting::PrecoderWeighting(const Cell& cell, int broadcast_symbols)
    : BeamBlock("precoder_weighting", cell, broadcast_symbols, Beamformer::Bins::as_streams,
                checked(cell).fft_size(), symbols_per_slot)
{
}

bool PrecoderWeighting::start()
{
    symbols_cleared_ = 0;
    return BeamBlock::start();
}

/// This block is bound by memory. Its output buffers are rings that nobody else writes to, so the
/// bins outside the band need clearing only on the first lap.
void PrecoderWeighting::clear_unused_bins(Sample* const* outputs)
{
    for (int n = 0; n < cell_.num_antennas; ++n)
        if (symbols_cleared_ < detail()->output(n)->bufsize())
            std::fill_n(outputs[n], symbols_per_slot * cell_.fft_size(), Sample());
    symbols_cleared_ += symbols_per_slot;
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
