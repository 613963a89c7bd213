// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/beam_block.h"

namespace gr::fddmimo {
namespace {

class PrecoderWeighting : public BeamBlock {
public:
    PrecoderWeighting(const Cell& cell, int broadcast_symbols)
        : gr::block("precoder_weighting", stream_symbols(cell), antenna_symbols(cell)),
          BeamBlock(cell, broadcast_symbols, Beamformer::Bins::as_streams, symbols_per_slot)
    {
    }

private:
    void write_slot(Sample* const* outputs) override
    {
        clear_unused_bins(outputs);
        std::vector<Sample*> antennas(outputs, outputs + cell_.num_antennas);
        for (int symbol = 0; symbol < symbols_per_slot; ++symbol) {
            weigh(symbol, antennas.data());
            for (Sample*& antenna : antennas)
                antenna += cell_.fft_size();
        }
    }
};

} // namespace

precoder_weighting::sptr precoder_weighting::make(const Cell& cell, int broadcast_symbols)
{
    return gnuradio::make_block_sptr<PrecoderWeighting>(cell, broadcast_symbols);
}

} // namespace gr::fddmimo
