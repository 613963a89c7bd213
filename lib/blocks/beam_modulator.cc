// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/beam_modulator.h"

namespace gr::fddmimo {

BeamModulator::BeamModulator(const Cell& cell, int broadcast_symbols)
    : BeamBlock("beam_modulator", cell, broadcast_symbols, Beamformer::Bins::for_fft, 1,
                checked(cell).slot_samples()),
      bins_(cell)
{
    set_calibration({});
}

void BeamModulator::set_calibration(const Calibration& calibration)
{
    modulator_.set(std::make_shared<ArrayModulator>(cell_, calibration));
}

void BeamModulator::write_slot(Sample* const* outputs)
{
    const auto modulator = modulator_.get();
    for (int symbol = 0; symbol < symbols_per_slot; ++symbol) {
        weigh(symbol, bins_.antennas());
        modulator->modulate(symbol, bins_, outputs, cell_.symbol_start(symbol));
    }
}

} // namespace gr::fddmimo
