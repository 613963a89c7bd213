// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/uplink_front_end.h"

namespace gr::fddmimo {

UplinkFrontEnd::UplinkFrontEnd(const Cell& cell)
    : gr::block("uplink_front_end", antenna_samples(cell), streams(0)), AckReceiver(cell),
      reader(cell, {}), soundings_(add_output_port("soundings")),
      estimator_(add_output_port("estimator"))
{
}

void UplinkFrontEnd::publish_soundings(std::int64_t slot, const AntennaSamples& samples)
{
    std::optional<std::vector<Sounding>> soundings;
    attempt([&] { soundings = reader.read(slot, samples); });
    const pmt::pmt_t message = soundings ? message_for(slot) : skip_notice(slot);
    if (has_listener(soundings_))
        message_port_pub(soundings_, soundings ? with(message, "soundings", *soundings) : message);
    message_port_pub(estimator_, soundings
                                     ? with_reference(message, "soundings", std::move(*soundings))
                                     : message);
}

pmt::pmt_t UplinkFrontEnd::acks_message(std::int64_t slot, UplinkSlot heard) const
{
    return with_reference(message_for(slot), "uplink", std::move(heard));
}

void UplinkFrontEnd::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    if (cell_.sounds_in(slot)) // first, because the weights take longest
        publish_soundings(slot, samples);
    AckReceiver::take_slot(slot, samples);
}

} // namespace gr::fddmimo
