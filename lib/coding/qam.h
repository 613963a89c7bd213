// SPDX-License-Identifier: GPL-3.0-or-later
// NR's Gray QAM (TS 38.211, clause 5.1), and real BPSK, at unit mean power. Bits lie in planes: bit
// i of symbol j is bits[i · count + j], which is just what NR's bit interleaver does.
#pragma once

#include "coding/bits.h"
#include "math/numeric.h"

namespace gr::fddmimo {

void modulate(const std::uint8_t* bits, int bits_per_symbol, Sample* symbols, int count);

/// @param inverse_noise_var of each equalised symbol
Llrs demodulate(const Sample* symbols, const float* inverse_noise_var, int count,
                int bits_per_symbol);

} // namespace gr::fddmimo
