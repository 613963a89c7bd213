// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/beam_block.h"

namespace gr::fddmimo {

/// Each stream's OFDM symbols in, and each antenna's out.
class PrecoderWeighting : public BeamBlock {
public:
    PrecoderWeighting(const Cell& cell, int broadcast_symbols);

    bool start() override;

private:
    void write_slot(Sample* const* outputs) override;
    void clear_unused_bins(Sample* const* outputs);

    std::int64_t symbols_cleared_ = 0;
};

} // namespace gr::fddmimo
