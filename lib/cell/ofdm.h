// SPDX-License-Identifier: GPL-3.0-or-later
// One OFDM symbol between a cell's subcarriers, lowest first, and its time samples.
#pragma once

#include "math/samples.h"

#include <gnuradio/fddmimo/calibration.h>

#include <volk/volk_alloc.hh>

namespace gr::fddmimo {

/// How early the receiver opens its FFT window, so that slightly negative delays do no harm.
inline int window_advance(const Cell& cell)
{
    return cell.cyclic_prefix(1) / 8;
}

/// How far a symbol lies from the carrier and from the sample clock.
struct Offsets {
    double carrier_rad = 0;  ///< its turn in each sample, from the slot's first
    double late_samples = 0; ///< less than a few
};

/// Writes the symbol's cyclic prefix and its body, at their place in the slot.
void modulate_symbol(const Cell& cell, int symbol, const VectorXcf& subcarriers, Sample* slot,
                     Offsets offsets = {});

/// Takes those offsets out.
void demodulate_symbol(const Cell& cell, int symbol, const Sample* slot, Sample* subcarriers,
                       Offsets offsets = {});

/// One symbol as [subcarrier, antenna].
MatrixXcf demodulate_antennas(const Cell& cell, int symbol, const AntennaSamples& slot);

/// One symbol of every antenna: fft_size() bins each, ready for an inverse FFT. The carrier comes
/// first, and those outside the band must stay zero.
class AntennaBins {
public:
    explicit AntennaBins(const Cell& cell);
    AntennaBins(const AntennaBins&) = delete;

    Sample* const* antennas() const { return antennas_.data(); }
    /// @param centred fft_size() bins with the carrier mid-way
    void assign(int antenna, const Sample* centred);

private:
    const int size_, half_band_;
    volk::vector<Sample> memory_;
    std::vector<Sample*> antennas_;
};

/// The array's modulator, which also undoes each transmit chain's gain and delay.
class ArrayModulator {
public:
    ArrayModulator(const Cell& cell, const Calibration& calibration);

    /// Writes the symbol's cyclic prefix, and then its body. The bins are used up.
    /// @param first the place in each output at which to begin
    void modulate(int symbol, AntennaBins& bins, Sample* const* outputs, Index first) const;

private:
    Cell cell_;
    MatrixXcf corrections_; ///< [subcarrier, antenna]; empty if there is nothing to correct
};

} // namespace gr::fddmimo
