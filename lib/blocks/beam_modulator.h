// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/beam_block.h"
#include "cell/ofdm.h"
#include "math/helper.h"

namespace gr::fddmimo {

/// Precoder Weighting and the OFDM Modulator in one pass, so that the antennas' symbols never leave
/// the cache.
class BeamModulator : public BeamBlock {
public:
    BeamModulator(const Cell& cell, int broadcast_symbols);

    void set_calibration(const Calibration& calibration);

private:
    void write_slot(Sample* const* outputs) override;

    Shared<std::shared_ptr<const ArrayModulator>> modulator_{nullptr};
    AntennaBins bins_[Helper::num_workers];
    Helper helper_;
};

} // namespace gr::fddmimo
