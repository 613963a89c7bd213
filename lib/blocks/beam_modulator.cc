// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/beam_modulator.h"

namespace gr::fddmimo {
namespace {

/// Columns a power of two apart would all fall on the same few sets of the cache.
constexpr int column_padding = 8;

} // namespace

BeamModulator::BeamModulator(const Cell& cell, int broadcast_symbols)
    : BeamBlock("beam_modulator", cell, broadcast_symbols, 1, checked(cell).slot_samples()),
      bins_(cell.fft_size() + column_padding, cell.num_antennas)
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
    std::vector<Sample*> antennas(cell_.num_antennas);
    for (int n = 0; n < cell_.num_antennas; ++n)
        antennas[n] = &bins_(0, n);
    for (int symbol = 0; symbol < symbols_per_slot; ++symbol) {
        weigh(symbol, antennas.data());
        modulator->modulate(symbol, columns_of(bins_), outputs, cell_.symbol_start(symbol));
    }
}

} // namespace gr::fddmimo
