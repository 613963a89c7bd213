// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_sink.h"

namespace gr::fddmimo {

SlotSink::SlotSink(const Cell& cell) : CellBlock(cell)
{
    write_whole_slots(cell.slot_samples()); // which also makes the buffers before it long enough
}

void SlotSink::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), output_multiple());
}

int SlotSink::general_work(int, gr_vector_int&, gr_vector_const_void_star& inputs,
                           gr_vector_void_star& outputs)
{
    if (has_finished())
        return WORK_DONE;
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
