// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/qam.h"

#include "math/products.h"

namespace gr::fddmimo {
namespace {

/// Half the distance between neighbouring points.
float half_step(int bits_per_symbol)
{
    return bits_per_symbol == 1 ? 1 : std::sqrt(1.5f / ((1 << bits_per_symbol) - 1));
}

} // namespace

void modulate(const std::uint8_t* bits, int bits_per_symbol, Sample* symbols, int count)
{
    simd::kernels().map(bits, count, bits_per_symbol, half_step(bits_per_symbol), reals(symbols));
}

Llrs demodulate(const Sample* symbols, const float* inverse_noise_var, int count,
                int bits_per_symbol)
{
    const float step = half_step(bits_per_symbol), per_step = 1 / step;
    Eigen::ArrayX2f parts(count, 2), weights(count, 2);
    for (int j = 0; j < count; ++j) {
        parts(j, 0) = symbols[j].real() * per_step;
        parts(j, 1) = symbols[j].imag() * per_step;
        weights(j, 0) = weights(j, 1) = inverse_noise_var[j] * (4 * simd::llr_unit * step * step);
    }
    Llrs llrs(count * bits_per_symbol);
    simd::kernels().demap(parts.data(), weights.data(), std::min(bits_per_symbol, 2) * count,
                          (bits_per_symbol + 1) / 2, llrs.data());
    return llrs;
}

} // namespace gr::fddmimo
