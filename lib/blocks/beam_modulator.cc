// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/beam_modulator.h"

namespace gr::fddmimo {
namespace {

constexpr int least_bins_to_share = 8192; // in a symbol: fewer are done before a helper is awake

} // namespace

BeamModulator::BeamModulator(const Cell& cell, int broadcast_symbols)
    : gr::block("beam_modulator", stream_symbols(cell), antenna_samples(cell)),
      BeamBlock(cell, broadcast_symbols, Beamformer::Bins::for_fft, cell.slot_samples()),
      bins_{AntennaBins(cell), AntennaBins(cell)}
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
    const auto write_symbol = [&](int symbol, int worker) {
        weigh(symbol, bins_[worker].antennas());
        modulator->modulate(symbol, bins_[worker], outputs, cell_.symbol_start(symbol));
    };
    const bool is_wide = cell_.num_antennas * cell_.fft_size() >= least_bins_to_share;
    for_each_index(symbols_per_slot, write_symbol, is_wide ? &helper_ : nullptr);
}

} // namespace gr::fddmimo
