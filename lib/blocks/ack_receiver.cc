// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ack_receiver.h"

#include "records/link_fields.h"

namespace gr::fddmimo {

AckReceiver::AckReceiver(const Cell& cell)
    : SlotSink("ack_receiver", cell, checked(cell).num_antennas), layout_(cell), receiver_(layout_),
      output_(add_output_port("acks"))
{
}

bool AckReceiver::stop()
{
    // GNU Radio's own notice does not say who has ended, and a sender of payloads may end first.
    // A mere stop is no end: the notices that would follow would finish the next run at once.
    if (has_input_ended())
        message_port_pub(output_, pmt::PMT_EOF);
    return SlotSink::stop();
}

void AckReceiver::take_slot(std::int64_t slot, const MatrixXcf& samples)
{
    message_port_pub(
        output_, with_fields(message_for(slot), receiver_.receive(slot, samples, full_scale())));
}

} // namespace gr::fddmimo
