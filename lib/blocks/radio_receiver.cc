// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_receiver.h"

#include "link/diagnosis_period.h"

namespace gr::fddmimo {
namespace {

constexpr double longest_receive_gap_s =
    1; // more is a clock that was set, or a host that was asleep
constexpr std::chrono::seconds longest_starving(3);

} // namespace

RadioReceiver::RadioReceiver(const Cell& cell, int num_channels)
    : gr::block("radio_receiver", radio_channels(num_channels), radio_channels(num_channels)),
      CellBlock(cell), slot_(cell.slot_samples(), num_channels)
{
    set_output_multiple(cell.slot_samples());
    reserve_output(16 * cell.slot_samples()); // a Python block downstream may be held up
}

bool RadioReceiver::is_starved() const
{
    return running_ && Clock::now() - last_fed_.load() > longest_starving;
}

bool RadioReceiver::start()
{
    last_fed_ = Clock::now();
    if (nitems_read(0) == 0) {
        clock->origin.set(std::nullopt);
        clock->now = position_ = spoilt_until_ = 0;
        last_tag_ = -1;
    }
    return CellBlock::start();
}

void RadioReceiver::anchor(const RadioTime& time)
{
    const double rate_hz = cell_.sample_rate_hz();
    const std::optional<RadioTime> origin = clock->origin.get();
    const double gap = origin ? time.samples_since(*origin, rate_hz) - position_ : 0;
    if (origin && gap == 0) // a retune
        return;
    overflows += origin.has_value();
    if (gap > 0 && gap < longest_receive_gap_s * rate_hz)
        position_ += gap;
    else
        clock->origin.set(time.plus(-position_, rate_hz));
    spoilt_until_ = position_;
}

bool RadioReceiver::has_slot_to_send()
{
    return position_ >= static_cast<std::int64_t>(nitems_written(0)) + slot_.rows();
}

void RadioReceiver::count_slot(bool was_lost)
{
    lost_slots += was_lost;
    recently_lost_slots_ += was_lost;
    if (++slots_ < diagnosis_period_slots(cell_))
        return;
    std::vector<std::string> troubles;
    if (recently_lost_slots_ > slots_ / 4)
        troubles.push_back(
            "the receiver overflows: the host, or its link to the radio, is too slow");
    set_troubles(std::move(troubles));
    slots_ = recently_lost_slots_ = 0;
}

void RadioReceiver::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), has_slot_to_send() ? 0 : 1);
}

int RadioReceiver::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                gr_vector_void_star& outputs)
{
    last_fed_ = Clock::now();
    const std::int64_t first = nitems_read(0), slot_start = nitems_written(0);
    std::int64_t count = *std::min_element(available.begin(), available.end());
    std::vector<tag_t> tags;
    get_tags_in_range(tags, 0, first, first + count, pmt::intern("rx_time"));
    for (const tag_t& tag : tags)
        if (const std::int64_t offset = tag.offset; offset > first)
            count = std::min(count, offset - first);
        else if (std::exchange(last_tag_, offset) != offset)
            attempt([&] {
                anchor({static_cast<std::int64_t>(pmt::to_uint64(pmt::tuple_ref(tag.value, 0))),
                        pmt::to_double(pmt::tuple_ref(tag.value, 1))});
            });

    const std::int64_t taken =
        std::clamp<std::int64_t>(slot_start + slot_.rows() - position_, 0, count);
    for (std::size_t port = 0; taken > 0 && port < inputs.size(); ++port)
        std::copy_n(static_cast<const Sample*>(inputs[port]), taken,
                    &slot_(position_ - slot_start, port));
    clock->now = position_ + count;
    position_ += taken;
    consume_each(taken);
    if (!has_slot_to_send())
        return 0;

    const bool is_lost = slot_start < spoilt_until_;
    count_slot(is_lost);
    if (is_lost)
        slot_.setZero();
    if (slot_start == 0) // by which the blocks that follow can tell that the converter clips
        add_item_tag(0, 0, pmt::intern("full_scale"), pmt::from_double(1));
    for (std::size_t port = 0; port < outputs.size(); ++port)
        std::copy_n(&slot_(0, port), slot_.rows(), static_cast<Sample*>(outputs[port]));
    return slot_.rows();
}

} // namespace gr::fddmimo
