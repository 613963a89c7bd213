// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/ofdm.h"

#include "math/fft.h"

namespace gr::fddmimo {
namespace {

constexpr int samples_per_cache_line = 8;
/// Antennas a power of two apart would all fall on the same few sets of the cache.
constexpr int bin_padding = samples_per_cache_line;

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

int window_start(const Cell& cell, int symbol)
{
    return cell.symbol_start(symbol) + cell.cyclic_prefix(symbol) - window_advance(cell);
}

} // namespace

void modulate_symbol(const Cell& cell, int symbol, const VectorXcf& subcarriers, Sample* slot,
                     Offsets offsets)
{
    const int size = cell.fft_size(), half = cell.num_subcarriers() / 2;
    const int start = cell.symbol_start(symbol), prefix = cell.cyclic_prefix(symbol);
    const auto delay = delay_by(cell, offsets.late_samples);
    InverseFft fft(size);
    delay(&subcarriers[half], half, fft.input.data());
    fft.input.segment(half, size - 2 * half).setZero();
    delay(subcarriers.data(), 0, &fft.input[size - half]);
    fft.execute();
    const auto write = [&](const Sample* from, int first, int count) {
        turn(from, phasor(offsets.carrier_rad * first), offsets.carrier_rad, slot + first, count);
    };
    write(fft.output.tail(prefix).data(), start, prefix);
    write(fft.output.data(), start + prefix, size);
}

void demodulate_symbol(const Cell& cell, int symbol, const Sample* slot, Sample* subcarriers,
                       Offsets offsets)
{
    const int half = cell.num_subcarriers() / 2, start = window_start(cell, symbol);
    ForwardFft fft(cell.fft_size());
    turn(slot + start, phasor(-offsets.carrier_rad * start), -offsets.carrier_rad, fft.input.data(),
         fft.input.size());
    fft.execute();
    const auto delay = delay_by(cell, -window_advance(cell) - offsets.late_samples);
    delay(fft.output.tail(half).data(), 0, subcarriers);
    delay(fft.output.data(), half, subcarriers + half);
}

MatrixXcf demodulate_antennas(const Cell& cell, int symbol, const AntennaSamples& slot)
{
    const int size = cell.fft_size(), half = cell.num_subcarriers() / 2;
    const int start = window_start(cell, symbol), advance = window_advance(cell);
    const float scale = 1 / std::sqrt(static_cast<float>(size));
    MatrixXcf subcarriers(2 * half, slot.size());
    ForwardFft fft(size);
    for (std::size_t antenna = 0; antenna < slot.size(); ++antenna) {
        // With no offsets to take out, the window's advance is undone by rotating it.
        const Sample* const window = slot[antenna] + start;
        std::rotate_copy(window, window + advance, window + size, fft.input.data());
        fft.execute();
        copy_scaled(fft.output.tail(half).data(), scale, &subcarriers(0, antenna), half);
        copy_scaled(fft.output.data(), scale, &subcarriers(half, antenna), half);
    }
    return subcarriers;
}

AntennaBins::AntennaBins(const Cell& cell)
    : size_(cell.fft_size()), half_band_(cell.num_subcarriers() / 2),
      memory_((cell.fft_size() + bin_padding) * cell.num_antennas)
{
    for (int n = 0; n < cell.num_antennas; ++n)
        antennas_.push_back(&memory_[n * (cell.fft_size() + bin_padding)]);
}

void AntennaBins::assign(int antenna, const Sample* centred)
{
    const float scale = 1 / std::sqrt(static_cast<float>(size_));
    const Sample* const carrier = centred + size_ / 2;
    copy_scaled(carrier, scale, antennas_[antenna], half_band_);
    copy_scaled(carrier - half_band_, scale, antennas_[antenna] + size_ - half_band_, half_band_);
}

ArrayModulator::ArrayModulator(const Cell& cell, const Calibration& calibration)
    : cell_(cell),
      corrections_(calibration.transmit_correction(cell, cell.freq_hz()).transpose().cast<Sample>())
{
    if (corrections_.isOnes(0))
        corrections_.resize(0, 0);
}

void ArrayModulator::modulate(int symbol, AntennaBins& bins, Sample* const* outputs,
                              Index first) const
{
    const int size = cell_.fft_size(), prefix = cell_.cyclic_prefix(symbol);
    const Index half = corrections_.rows() / 2;
    InverseFft fft(size);
    for (int n = 0; n < cell_.num_antennas; ++n) {
        Sample *const upper = bins.antennas()[n], *const lower = upper + size - half;
        if (half > 0) {
            multiply(lower, &corrections_(0, n), lower, half);
            multiply(upper, &corrections_(half, n), upper, half);
        }
        Sample* const out = outputs[n] + first;
        for (int i = 0; i < prefix + size; i += samples_per_cache_line)
            __builtin_prefetch(out + i, 1); // the FFT's own order of writing hides no misses
        fft.execute(upper, out + prefix);
        std::copy_n(out + size, prefix, out);
    }
}

} // namespace gr::fddmimo
