// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/ofdm.h"

#include "common/fft.h"

namespace gr::fddmimo {
namespace {

/// @param place is called as place(first subcarrier, its bin, count) for each half of the band
template <typename Place>
void write_symbol(InverseFft& fft, int num_subcarriers, int prefix, Sample* out, Place place)
{
    const Index size = fft.input.size(), half = num_subcarriers / 2;
    place(half, fft.input.data(), half);
    fft.input.segment(half, size - 2 * half).setZero();
    place(0, &fft.input[size - half], half);
    fft.execute();
    std::copy_n(fft.output.tail(prefix).data(), prefix, out);
    std::copy_n(fft.output.data(), size, out + prefix);
}

/// Delays subcarriers, and scales them for a unitary FFT.
auto delay_by(const Cell& cell, double delay_samples)
{
    const double size = cell.fft_size(), step_rad = -two_pi * delay_samples / size;
    const Index half = cell.num_subcarriers() / 2;
    return [=](const Sample* in, Index first_subcarrier, Sample* out) {
        turn(in, phasor(step_rad * (first_subcarrier - half)) / std::sqrt(size), step_rad, out,
             half);
    };
}

} // namespace

void modulate_symbol(const Cell& cell, int symbol, const VectorXcf& subcarriers, Sample* slot,
                     Offsets offsets)
{
    const int start = cell.symbol_start(symbol), prefix = cell.cyclic_prefix(symbol);
    const auto delay = delay_by(cell, offsets.late_samples);
    InverseFft fft(cell.fft_size());
    write_symbol(
        fft, cell.num_subcarriers(), prefix, slot + start,
        [&](Index first, Sample* bins, Index) { delay(&subcarriers[first], first, bins); });
    turn(slot + start, phasor(offsets.carrier_rad * start), offsets.carrier_rad, slot + start,
         prefix + cell.fft_size());
}

void demodulate_symbol(const Cell& cell, int symbol, const Sample* slot, Sample* subcarriers,
                       Offsets offsets)
{
    const int size = cell.fft_size(), half = cell.num_subcarriers() / 2;
    const int advance = window_advance(cell);
    const int start = cell.symbol_start(symbol) + cell.cyclic_prefix(symbol) - advance;
    ForwardFft fft(size);
    turn(slot + start, phasor(-offsets.carrier_rad * start), -offsets.carrier_rad, fft.input.data(),
         size);
    fft.execute();
    const auto delay = delay_by(cell, -advance - offsets.late_samples);
    delay(fft.output.tail(half).data(), 0, subcarriers);
    delay(fft.output.data(), half, subcarriers + half);
}

MatrixXcf demodulate_antennas(const Cell& cell, int symbol, const AntennaSamples& slot)
{
    MatrixXcf subcarriers(cell.num_subcarriers(), slot.size());
    for (std::size_t antenna = 0; antenna < slot.size(); ++antenna)
        demodulate_symbol(cell, symbol, slot[antenna], &subcarriers(0, antenna));
    return subcarriers;
}

ArrayModulator::ArrayModulator(const Cell& cell, const Calibration& calibration)
    : cell_(cell), gains_((calibration.transmit_correction(cell, cell.freq_hz()).transpose() /
                           std::sqrt(cell.fft_size()))
                              .cast<Sample>())
{
}

void ArrayModulator::modulate(int symbol, const AntennaSamples& bins, Sample* const* outputs,
                              Index first) const
{
    const int prefix = cell_.cyclic_prefix(symbol), first_bin = cell_.first_bin();
    InverseFft fft(cell_.fft_size());
    for (int n = 0; n < cell_.num_antennas; ++n)
        write_symbol(fft, cell_.num_subcarriers(), prefix, outputs[n] + first,
                     [&](Index from, Sample* to, Index count) {
                         multiply(bins[n] + first_bin + from, &gains_(from, n), to, count);
                     });
}

} // namespace gr::fddmimo
