// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/srs_blocks.h"

#include "sounding/ofdm.h"

namespace gr::fddmimo {

SrsSource::SrsSource(const Cell& cell, int device, std::int64_t num_slots)
    : SlotSource("srs_source", cell, 1, 1, checked(cell).slot_samples(), num_slots), device_(device)
{
    require_between("device", device, 0, cell.num_devices - 1);
}

SlotSource::Made SrsSource::make_slot(std::int64_t slot, Sample* const* outputs)
{
    std::fill_n(outputs[0], cell_.slot_samples(), Sample());
    if (cell_.sounds_in(slot))
        modulate_symbol(cell_, srs_symbol, sounding_symbol(cell_, device_, slot), outputs[0]);
    return Made::yes;
}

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

SrsReceiver::SrsReceiver(const Cell& cell, const Calibration& calibration)
    : SlotSink("srs_receiver", cell, checked(cell).num_antennas), reader(cell, calibration),
      output_(add_output_port("soundings"))
{
}

void SrsReceiver::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    if (!cell_.sounds_in(slot))
        return;
    std::optional<std::vector<Sounding>> soundings;
    attempt([&] { soundings = reader.read(slot, samples); });
    message_port_pub(output_, soundings ? with(message_for(slot), "soundings", *soundings)
                                        : skip_notice(slot));
}

} // namespace gr::fddmimo
