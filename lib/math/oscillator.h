// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/products.h"

namespace gr::fddmimo {

/// out[i] = in[i] · exp(j · step_rad · (first + i)), to the same bits however a stream is cut.
inline void shift_frequency(const Sample* in, std::int64_t first, Index count, double step_rad,
                            Sample* out)
{
    constexpr int piece = 256;
    Eigen::Vector<Complex, piece> ramp;
    fill_ramp(0, step_rad, ramp.data(), piece);
    const Eigen::Array<Sample, piece, 1> turns = ramp.cast<Sample>();
    for (Index done = 0; done < count;) {
        const Index within = (first + done) % piece,
                    length = std::min(piece - within, count - done);
        const Sample start(phasor(step_rad * (first + done - within)));
        Eigen::Map<Eigen::ArrayXcf>(out + done, length) =
            Eigen::Map<const Eigen::ArrayXcf>(in + done, length) *
            (turns.segment(within, length) * start);
        done += length;
    }
}

} // namespace gr::fddmimo
