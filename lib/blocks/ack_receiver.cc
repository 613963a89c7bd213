// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ack_receiver.h"

#include "records/link_fields.h"

namespace gr::fddmimo {

AckReceiver::AckReceiver(const Cell& cell, const std::string& name)
    : SlotSink(name, cell, checked(cell).num_antennas), layout_(cell), receiver_(layout_),
      output_(add_output_port("acks")), received_(add_output_port("received"))
{
}

bool AckReceiver::stop()
{
    announce_end(output_);
    return SlotSink::stop();
}

void AckReceiver::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    UplinkSlot heard = receiver_.receive(slot, samples, full_scale());
    if (heard.data)
        publish_payloads(received_, heard.data->device,
                         receiver_.decoder.take_payloads(heard.data->device));
    message_port_pub(output_, acks_message(slot, std::move(heard)));
}

pmt::pmt_t AckReceiver::acks_message(std::int64_t slot, UplinkSlot heard) const
{
    return with_fields(message_for(slot), heard);
}

} // namespace gr::fddmimo
