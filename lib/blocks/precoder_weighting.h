// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/beam_block.h"

namespace gr::fddmimo {

/// Each stream's OFDM symbols in, and each antenna's out.
class PrecoderWeighting : public BeamBlock {
public:
    PrecoderWeighting(const Cell& cell, int broadcast_symbols);

private:
    void write_slot(Sample* const* outputs) override;
};

} // namespace gr::fddmimo
