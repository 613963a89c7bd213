// SPDX-License-Identifier: GPL-3.0-or-later
// One OFDM symbol between a cell's subcarriers, lowest first, and its time samples.
#pragma once

#include <gnuradio/fddmimo/cell.h>

#include <complex>

namespace gr::fddmimo {

/// How early the receiver opens its FFT window, so that slightly negative delays do no harm.
inline int window_advance(const Cell& cell)
{
    return cell.cyclic_prefix(1) / 8;
}

/// Writes the symbol's cyclic prefix, and then its body.
void modulate_symbol(const Cell& cell, int symbol,
                     const Eigen::Ref<const Eigen::VectorXcf>& subcarriers,
                     std::complex<float>* out);

Eigen::VectorXcf demodulate_symbol(const Cell& cell, int symbol, const std::complex<float>* slot);

/// One symbol as [subcarrier, antenna], from [sample, antenna] whose slot starts at `slot_start`.
Eigen::MatrixXcf demodulate_antennas(const Cell& cell, int symbol,
                                     const Eigen::Ref<const Eigen::MatrixXcf>& samples,
                                     Eigen::Index slot_start = 0);

/// Delays a symbol's subcarriers by a number of samples that need not be whole.
void delay_symbol(const Cell& cell, double delay_samples, Eigen::VectorXcf& subcarriers);

} // namespace gr::fddmimo
