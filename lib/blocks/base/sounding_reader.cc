// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/sounding_reader.h"

#include "cell/ofdm.h"

namespace gr::fddmimo {

SoundingReader::SoundingReader(const Cell& cell, const Calibration& calibration) : cell_(cell)
{
    set_calibration(calibration);
}

void SoundingReader::set_calibration(const Calibration& calibration)
{
    separator_.set(std::make_shared<SrsSeparator>(cell_, calibration));
}

std::optional<std::vector<Sounding>> SoundingReader::read(std::int64_t slot,
                                                          const AntennaSamples& samples) const
{
    const MatrixXcf symbol = demodulate_antennas(cell_, srs_symbol, samples);
    if (symbol.isZero(0))
        return std::nullopt;
    return separator_.get()->separate(symbol, slot);
}

} // namespace gr::fddmimo
