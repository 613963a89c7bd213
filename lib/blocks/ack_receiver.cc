// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ack_receiver.h"

#include "records/link_fields.h"

namespace gr::fddmimo {

ack_receiver::sptr ack_receiver::make(const Cell& cell)
{
    return gnuradio::make_block_sptr<AckReceiver>(cell);
}

AckReceiver::AckReceiver(const Cell& cell)
    : gr::block("ack_receiver", antenna_samples(cell), streams(0)),
      PayloadSink(cell, "received", "acks"), layout_(cell), receiver_(layout_)
{
}

void AckReceiver::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    UplinkSlot heard = receiver_.receive(slot, samples, full_scale());
    const bool had_data = heard.data.has_value();
    if (had_data)
        publish_payloads(heard.data->device, receiver_.decoder.take_payloads(heard.data->device));
    finish_slot(acks_message(slot, std::move(heard)), had_data);
}

pmt::pmt_t AckReceiver::acks_message(std::int64_t slot, UplinkSlot heard) const
{
    return with_fields(message_for(slot), heard);
}

} // namespace gr::fddmimo
