// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "cell/ofdm.h"

namespace gr::fddmimo {

/// All antennas' inverse FFTs and cyclic prefixes in one thread, with the transmit calibration.
class OfdmModulator : public CellBlock {
public:
    OfdmModulator(const Cell& cell, const Calibration& calibration);

    void set_calibration(const Calibration& calibration);

    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    Shared<std::shared_ptr<const ArrayModulator>> modulator_{nullptr};
    AntennaBins bins_;
};

} // namespace gr::fddmimo
