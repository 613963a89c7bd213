// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/oscillator.h"
#include "sounding/ofdm.h"

namespace gr::fddmimo {

/// One slot's samples, free of the carrier's offset, and its symbols, free of the clock's too.
class ReceivedSlot {
public:
    /// @param late_samples how far after `first` the slot truly begins: less than one
    /// @param drift_samples by how much it is longer than its nominal length
    ReceivedSlot(const Cell& cell, const Sample* first, double offset_hz, double late_samples = 0,
                 double drift_samples = 0)
        : samples(cell.slot_samples()), cell_(&cell), late_samples_(late_samples),
          drift_samples_(drift_samples)
    {
        shift_frequency(first, 0, samples.size(), -two_pi * offset_hz / cell.sample_rate_hz(),
                        samples.data());
    }

    VectorXcf symbol(int index) const
    {
        VectorXcf subcarriers = demodulate_symbol(*cell_, index, samples.data());
        delay_symbol(*cell_, -late_samples_ - drift_samples_ * (index + 0.5) / symbols_per_slot,
                     subcarriers);
        return subcarriers;
    }

    VectorXcf samples;

private:
    const Cell* cell_;
    double late_samples_, drift_samples_;
};

} // namespace gr::fddmimo
