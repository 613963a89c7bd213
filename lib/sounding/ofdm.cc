// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/ofdm.h"

#include "common/fft.h"
#include "common/products.h"

#include <cmath>

namespace gr::fddmimo {

void modulate_symbol(const Cell& cell, int symbol,
                     const Eigen::Ref<const Eigen::VectorXcf>& subcarriers,
                     std::complex<float>* out)
{
    const int size = cell.fft_size(), half = cell.num_subcarriers() / 2;
    const int prefix = cell.cyclic_prefix(symbol);
    const float scale = 1 / std::sqrt(static_cast<float>(size));
    InverseFft fft(size);
    fft.input.setZero();
    fft.input.tail(half) = subcarriers.head(half) * scale;
    fft.input.head(half) = subcarriers.tail(half) * scale;
    fft.execute();
    Eigen::Map<Eigen::VectorXcf>(out, prefix + size) << fft.output.tail(prefix), fft.output;
}

Eigen::VectorXcf demodulate_symbol(const Cell& cell, int symbol, const std::complex<float>* slot)
{
    const int size = cell.fft_size(), half = cell.num_subcarriers() / 2;
    const int advance = window_advance(cell);
    const Eigen::Map<const Eigen::VectorXcf> window(
        slot + cell.symbol_start(symbol) + cell.cyclic_prefix(symbol) - advance, size);
    ForwardFft fft(size);
    // Rotating the window takes the advance out of the measured delays.
    fft.input << window.tail(size - advance), window.head(advance);
    fft.execute();
    Eigen::VectorXcf subcarriers(2 * half);
    subcarriers << fft.output.tail(half), fft.output.head(half);
    return subcarriers / std::sqrt(static_cast<float>(size));
}

MatrixXcf demodulate_antennas(const Cell& cell, int symbol,
                              const Eigen::Ref<const MatrixXcf>& samples, Index slot_start)
{
    MatrixXcf subcarriers(cell.num_subcarriers(), samples.cols());
    for (Index antenna = 0; antenna < samples.cols(); ++antenna)
        subcarriers.col(antenna) =
            demodulate_symbol(cell, symbol, samples.col(antenna).data() + slot_start);
    return subcarriers;
}

void delay_symbol(const Cell& cell, double delay_samples, Eigen::VectorXcf& subcarriers)
{
    const double step_rad = -two_pi * delay_samples / cell.fft_size();
    VectorXcd turns(subcarriers.size());
    fill_ramp(-step_rad * (turns.size() / 2), step_rad, turns.data(), turns.size());
    subcarriers.array() *= turns.cast<Sample>().array();
}

} // namespace gr::fddmimo
