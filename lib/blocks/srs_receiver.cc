// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/srs_receiver.h"

namespace gr::fddmimo {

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
