// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/cell_block.h"
#include "cell/ofdm.h"

#include <gnuradio/fddmimo/ofdm_modulator.h>

namespace gr::fddmimo {
namespace {

/// All antennas' inverse FFTs and cyclic prefixes in one thread, with the transmit calibration.
class OfdmModulator : public ofdm_modulator, public CellBlock {
public:
    OfdmModulator(const Cell& cell, const Calibration& calibration)
        : gr::block("ofdm_modulator", antenna_symbols(cell), antenna_samples(cell)),
          CellBlock(cell), bins_(cell)
    {
        set_calibration(calibration);
        set_relative_rate(cell.slot_samples(), symbols_per_slot);
        set_output_multiple(cell.fft_size() + cell.cyclic_prefix(0));
        reserve_output(2 * cell.slot_samples());
    }

    void set_calibration(const Calibration& calibration) override
    {
        modulator_.set(std::make_shared<ArrayModulator>(cell_, calibration));
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int size = cell_.fft_size();
        const int count = std::min(space / output_multiple(),
                                   *std::min_element(available.begin(), available.end()));
        const auto modulator = modulator_.get();
        int produced = 0;
        for (int item = 0; item < count; ++item) {
            const int symbol = (nitems_read(0) + item) % symbols_per_slot;
            for (int n = 0; n < cell_.num_antennas; ++n)
                bins_.assign(n, static_cast<const Sample*>(inputs[n]) + item * size);
            modulator->modulate(symbol, bins_, reinterpret_cast<Sample* const*>(outputs.data()),
                                produced);
            produced += size + cell_.cyclic_prefix(symbol);
        }
        consume_each(count);
        return produced;
    }

private:
    Shared<std::shared_ptr<const ArrayModulator>> modulator_{nullptr};
    AntennaBins bins_;
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(const Cell& cell, const Calibration& calibration)
{
    return gnuradio::make_block_sptr<OfdmModulator>(cell, calibration);
}

} // namespace gr::fddmimo
