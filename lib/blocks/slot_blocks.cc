// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_blocks.h"

namespace gr::fddmimo {

SlotInbox& InboxBlock::add_inbox(const std::string& name)
{
    const pmt::pmt_t port = pmt::intern(name);
    SlotInbox& inbox = inboxes_[port];
    message_port_register_in(port);
    // Python's _post does not come through post().
    set_msg_handler(port, [&inbox](const pmt::pmt_t& message) { inbox.put(message, false); });
    return inbox;
}

void InboxBlock::post(pmt::pmt_t port, pmt::pmt_t message)
{
    const auto guard = let_others_run();
    if (const auto inbox = inboxes_.find(port); inbox != inboxes_.end())
        inbox->second.put(message, running_ && !cell_.realtime);
    else if (is_end_notice(port, message))
        set_closed(true);
    else
        CellBlock::post(port, message);
}

void InboxBlock::set_closed(bool closed)
{
    for (auto& [port, inbox] : inboxes_)
        inbox.set_closed(closed);
}

bool InboxBlock::start()
{
    if (std::exchange(stopped_, false)) {
        set_closed(false);
        for (auto& [port, inbox] : inboxes_)
            if (nitems_written(0) == 0)
                inbox.clear();
    }
    return CellBlock::start();
}

bool InboxBlock::stop()
{
    set_closed(stopped_ = true);
    return CellBlock::stop();
}

std::int64_t InboxBlock::due_sounding(std::int64_t slot) const
{
    const std::int64_t latest = slot - cell_.lead_slots;
    return latest < 0 ? -1 : latest - latest % cell_.srs_period_slots;
}

bool InboxBlock::await_weights(SlotInbox& weights, std::int64_t slot) const
{
    if (cell_.realtime || weights.await(due_sounding(slot)))
        return true;
    ++waits_for_weights;
    return false;
}

SlotSource::SlotSource(const std::string& name, const Cell& cell, int num_outputs, int item_size,
                       int items_per_slot, std::int64_t num_slots)
    : InboxBlock(name, cell, streams(0), streams(num_outputs, item_size)), num_slots_(num_slots)
{
    require(num_slots >= 0, "num_slots must not be negative, but is ", num_slots);
    write_whole_slots(items_per_slot);
}

int SlotSource::general_work(int, gr_vector_int&, gr_vector_const_void_star&,
                             gr_vector_void_star& outputs)
{
    const std::int64_t slot = nitems_written(0) / output_multiple();
    if (num_slots_ > 0 && slot == num_slots_)
        return WORK_DONE;
    // Returning nothing from a source would make the scheduler nap for a long time.
    for (;;) {
        const Made made = make_slot(slot, reinterpret_cast<Sample* const*>(outputs.data()));
        if (made == Made::yes)
            return output_multiple();
        boost::this_thread::interruption_point();
        if (made == Made::never)
            return WORK_DONE;
        if (!empty_handled_p())
            return 0;
    }
}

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
