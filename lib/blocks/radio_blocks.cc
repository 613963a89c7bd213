// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_blocks.h"

#include <gnuradio/fddmimo/limits.h>

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {
namespace {

constexpr double longest_gap_s = 1; // more is a clock that was set, or a host that was asleep
constexpr float full_scale = 0.99f;

io_signature::sptr channels(int count)
{
    require_between("num_channels", count, 1, limits::antennas);
    return streams(count);
}

} // namespace

RadioTime RadioTime::plus(std::int64_t samples, double sample_rate_hz) const
{
    const auto [whole, rest] = std::ldiv(samples, std::llround(sample_rate_hz));
    const double sum = fraction + rest / sample_rate_hz, carry = std::floor(sum);
    return {seconds + whole + std::llround(carry), sum - carry};
}

RadioReceiver::RadioReceiver(const Cell& cell, int num_channels)
    : CellBlock("radio_receiver", cell, channels(num_channels), channels(num_channels)),
      slot_(cell.slot_samples(), num_channels)
{
    set_output_multiple(cell.slot_samples());
    reserve_output(4 * cell.slot_samples());
}

bool RadioReceiver::start()
{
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
    const double gap =
        origin ? std::round((time.seconds - origin->seconds + (time.fraction - origin->fraction)) *
                            rate_hz) -
                     position_
               : 0;
    if (origin && gap == 0) // a retune
        return;
    overflows += origin.has_value();
    if (gap > 0 && gap < longest_gap_s * rate_hz)
        position_ += gap;
    else
        clock->origin.set(time.plus(-position_, rate_hz));
    spoilt_until_ = position_;
}

bool RadioReceiver::has_slot_to_send()
{
    return position_ >= static_cast<std::int64_t>(nitems_written(0)) + slot_.rows();
}

void RadioReceiver::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), has_slot_to_send() ? 0 : 1);
}

int RadioReceiver::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                gr_vector_void_star& outputs)
{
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

    if (slot_start < spoilt_until_) {
        slot_.setZero();
        ++lost_slots;
    }
    for (std::size_t port = 0; port < outputs.size(); ++port)
        std::copy_n(&slot_(0, port), slot_.rows(), static_cast<Sample*>(outputs[port]));
    return slot_.rows();
}

RadioTransmitter::RadioTransmitter(const Cell& cell, int num_channels, double backoff_db,
                                   const RadioReceiver& receiver)
    : CellBlock("radio_transmitter", cell, channels(num_channels), channels(num_channels)),
      clock_(receiver.clock)
{
    set_backoff_db(backoff_db);
    set_output_multiple(cell.slot_samples());
    reserve_output(4 * cell.slot_samples());
    message_port_register_in(events_);
    set_msg_handler(events_, [this](const pmt::pmt_t& message) { post(events_, message); });
}

void RadioTransmitter::set_backoff_db(double backoff_db)
{
    require_between("backoff_db", backoff_db, 0, 100);
    scale_ = std::sqrt(from_db(-backoff_db));
}

void RadioTransmitter::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (pmt::eq(port, events_))
        attempt([&] { count_events(message); });
    else
        CellBlock::post(port, message);
}

void RadioTransmitter::count_events(const pmt::pmt_t& message)
{
    for (pmt::pmt_t codes = Entries(pmt::cdr(message))["event_code"]; codes && pmt::is_pair(codes);
         codes = pmt::cdr(codes)) {
        const std::string code = pmt::symbol_to_string(pmt::car(codes));
        late_bursts += code == "time_error";
        underflows += code.rfind("underflow", 0) == 0 || code.rfind("seq_error", 0) == 0;
    }
}

void RadioTransmitter::limit(const Sample* in, Sample* out)
{
    Eigen::Map<Eigen::ArrayXcf> samples(out, output_multiple());
    samples = Eigen::Map<const Eigen::ArrayXcf>(in, samples.size()) * scale_.load();
    for (Sample& sample : samples)
        if (const float power = std::norm(sample); !(power <= full_scale * full_scale)) {
            sample = std::isfinite(power) ? sample * (full_scale / std::sqrt(power)) : 0;
            ++clipped_samples;
        }
}

void RadioTransmitter::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), output_multiple());
}

int RadioTransmitter::general_work(int, gr_vector_int&, gr_vector_const_void_star& inputs,
                                   gr_vector_void_star& outputs)
{
    const std::optional<RadioTime> origin = clock_->origin.get();
    if (!origin) {
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
        return 0;
    }
    const std::int64_t first = nitems_read(0), size = output_multiple();
    if (first <= clock_->now) {
        // The slots before the lead has passed are late by their nature.
        late_bursts += first >= cell_.lead_slots * size;
        consume_each(size);
        return 0;
    }
    for (std::size_t port = 0; port < inputs.size(); ++port)
        limit(static_cast<const Sample*>(inputs[port]), static_cast<Sample*>(outputs[port]));
    const RadioTime time = origin->plus(first, cell_.sample_rate_hz());
    add_item_tag(0, nitems_written(0), pmt::intern("tx_time"),
                 pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction)));
    add_item_tag(0, nitems_written(0), pmt::intern("packet_len"), pmt::from_long(size));
    consume_each(size);
    return size;
}

} // namespace gr::fddmimo
