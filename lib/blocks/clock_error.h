// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/cell_block.h"
#include "common/oscillator.h"

namespace gr::fddmimo {

/// Shifts a stream in frequency, and in time: silence goes before it, or for a negative shift its
/// start is dropped. GNU Radio's Rotator does not repeat to the bit, nor Skip Head on a restart.
class ClockError : public CellBlock {
public:
    ClockError(const Cell& cell, std::int64_t shift, double offset_hz)
        : CellBlock("clock_error", cell, streams(1), streams(1)), shift_(shift),
          step_rad_(two_pi * offset_hz / cell.sample_rate_hz())
    {
        require_between("the frequency offset in Hz", offset_hz, -cell.sample_rate_hz(),
                        cell.sample_rate_hz());
        reserve_output(2 * cell.slot_samples());
    }

    void forecast(int, gr_vector_int& required) override { required[0] = shift_left() > 0 ? 0 : 1; }

    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        Sample* out = static_cast<Sample*>(outputs[0]);
        const std::int64_t left = shift_left();
        if (left < 0) {
            consume_each(std::min<std::int64_t>(-left, available[0]));
            return 0;
        }
        if (left > 0)
            return std::fill_n(out, std::min<std::int64_t>(left, space), Sample()) - out;
        const int count = std::min(space, available[0]);
        shift_frequency(static_cast<const Sample*>(inputs[0]), nitems_read(0), count, step_rad_,
                        out);
        consume_each(count);
        return count;
    }

private:
    std::int64_t shift_left() { return shift_ + nitems_read(0) - nitems_written(0); }

    const std::int64_t shift_;
    const double step_rad_;
};

} // namespace gr::fddmimo
