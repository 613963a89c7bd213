// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_sink.h"

namespace gr::fddmimo {

SlotSink::SlotSink(const std::string& name, const Cell& cell, int num_inputs, Pacing pacing)
    : CellBlock(name, cell, streams(num_inputs), streams(pacing == Pacing::next_block))
{
    write_whole_slots(cell.slot_samples()); // which also makes the buffers before it long enough
}

void SlotSink::announce_end(const pmt::pmt_t& port)
{
    // A mere stop is no end: the notices that would follow would finish the next run at once.
    if (has_input_ended())
        message_port_pub(port, pmt::PMT_EOF);
}

void SlotSink::publish_payloads(const pmt::pmt_t& port, int device,
                                const std::vector<Payload>& payloads)
{
    for (const Payload& payload : payloads) {
        const pmt::pmt_t label =
            with(with(pmt::make_dict(), "device", device), "payload", payload.number);
        message_port_pub(port,
                         pmt::cons(label, pmt::init_u8vector(payload.bytes.size(), payload.bytes)));
    }
}

void SlotSink::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), output_multiple());
}

int SlotSink::general_work(int, gr_vector_int&, gr_vector_const_void_star& inputs,
                           gr_vector_void_star& outputs)
{
    if (nitems_read(0) == 0) {
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, 0, 1, pmt::intern("full_scale"));
        if (!tags.empty() && pmt::is_real(tags[0].value))
            full_scale_ = pmt::to_float(tags[0].value);
    }
    AntennaSamples samples(inputs.size());
    for (std::size_t port = 0; port < inputs.size(); ++port)
        samples[port] = static_cast<const Sample*>(inputs[port]);
    take_slot(nitems_read(0) / output_multiple(), samples);
    consume_each(output_multiple());
    return outputs.empty() ? 0 : output_multiple();
}

} // namespace gr::fddmimo
