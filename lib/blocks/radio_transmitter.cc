// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_transmitter.h"

#include "link/diagnosis_period.h"

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {
namespace {

constexpr float full_scale = 0.99f;
constexpr long endless = std::numeric_limits<long>::max();
constexpr int closing_samples = 16; // of silence, which carry the end of a burst
// The gap must outlast the FPGA's discarding, so it doubles while new bursts keep failing.
constexpr double shortest_gap_s = 5e-3, longest_transmit_gap_s = 20e-3, settled_s = 50e-3;

} // namespace

RadioTransmitter::RadioTransmitter(const Cell& cell, int num_channels, double backoff_db,
                                   const RadioReceiver& receiver)
    : gr::block("radio_transmitter", radio_channels(num_channels), radio_channels(num_channels)),
      CellBlock(cell), clock_(receiver.clock)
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

bool RadioTransmitter::start()
{
    const std::lock_guard lock(mutex_);
    burst_.reset(); // a USRP Sink ends its burst whenever it is stopped, as by lock()
    last_event_ = resume_from_ = gap_ = 0;
    return CellBlock::start();
}

void RadioTransmitter::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (pmt::eq(port, events_))
        attempt([&] { take_event(message); });
    else
        CellBlock::post(port, message);
}

void RadioTransmitter::take_event(const pmt::pmt_t& message)
{
    const Entries event(pmt::cdr(message));
    bool is_late = false, is_underflow = false;
    for (pmt::pmt_t codes = event["event_code"]; codes && pmt::is_pair(codes);
         codes = pmt::cdr(codes)) {
        const std::string code = pmt::symbol_to_string(pmt::car(codes));
        is_late |= code == "time_error";
        is_underflow |= code.rfind("underflow", 0) == 0 || code.rfind("seq_error", 0) == 0;
    }
    if (!is_late && !is_underflow)
        return;

    const std::lock_guard lock(mutex_);
    const std::optional<RadioTime> origin = clock_->origin.get();
    if (const pmt::pmt_t stamp = event["time_spec"]; stamp && origin) {
        const RadioTime time{pmt::to_long(pmt::car(stamp)), pmt::to_double(pmt::cdr(stamp))};
        const double rate_hz = cell_.sample_rate_hz();
        // More than a second ahead is a clock that was set, and no reason to wait so long.
        last_event_ = std::min(time.samples_since(*origin, rate_hz), clock_->now + rate_hz);
        if (burst_ && last_event_ < burst_->start) // the last burst is still being discarded
            return;
    }
    // One fault makes an event for every packet and channel, but counts once.
    const bool is_new = burst_ ? !burst_->has_failed : gap_ == 0;
    late_bursts += is_new && is_late;
    underflows += is_new && is_underflow;
    if (burst_)
        burst_->has_failed = true;
}

void RadioTransmitter::tag(std::int64_t offset, const char* key, const pmt::pmt_t& value)
{
    add_item_tag(0, nitems_written(0) + offset, pmt::intern(key), value);
}

void RadioTransmitter::begin_burst(const RadioTime& origin, std::int64_t start)
{
    const RadioTime time = origin.plus(start, cell_.sample_rate_hz());
    tag(0, "tx_time",
        pmt::make_tuple(pmt::from_uint64(time.seconds), pmt::from_double(time.fraction)));
    tag(0, "tx_sob", pmt::PMT_T);
    tag(0, "packet_len", pmt::from_long(endless));
    burst_ = {origin, start};
}

/// A sink with a length tag ignores tx_eob, but lets a new length cut the old one short.
int RadioTransmitter::end_burst(std::int64_t end, gr_vector_void_star& outputs)
{
    for (void* output : outputs)
        std::fill_n(static_cast<Sample*>(output), closing_samples, Sample());
    tag(0, "packet_len", pmt::from_long(closing_samples));
    tag(closing_samples - 1, "tx_eob", pmt::PMT_T);

    const double rate_hz = cell_.sample_rate_hz();
    const bool had_settled = end - burst_->start > settled_s * rate_hz;
    gap_ =
        std::clamp<std::int64_t>(had_settled ? 0 : 2 * gap_, std::llround(shortest_gap_s * rate_hz),
                                 std::llround(longest_transmit_gap_s * rate_hz));
    resume_from_ = end + gap_;
    burst_.reset();
    return closing_samples;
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

void RadioTransmitter::count_slot(bool was_sent)
{
    unsent_slots_ += !was_sent;
    if (++slots_ < diagnosis_period_slots(cell_))
        return;
    std::vector<std::string> troubles;
    if (unsent_slots_ > slots_ / 4)
        troubles.push_back(
            "slots reach the radio late: raise lead_slots, or lighten the host's load");
    if (clipped_samples - clipped_before_ > slots_ * output_multiple() / 100)
        troubles.push_back("the transmitter is clipping: raise backoff_db");
    set_troubles(std::move(troubles));
    slots_ = unsent_slots_ = 0;
    clipped_before_ = clipped_samples;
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
    const std::lock_guard lock(mutex_);
    const std::int64_t first = nitems_read(0), size = output_multiple();
    const bool is_late = first <= clock_->now;
    if (burst_) {
        const bool clock_was_set =
            origin->samples_since(burst_->origin, cell_.sample_rate_hz()) != 0;
        late_bursts += is_late && !burst_->has_failed;
        if (is_late || clock_was_set || burst_->has_failed)
            return end_burst(first, outputs);
    } else if (!is_late && first >= resume_from_ && first > last_event_ + gap_) {
        // While received samples queue up, only an event tells how late it really is.
        begin_burst(*origin, first);
    }

    count_slot(burst_.has_value());
    for (std::size_t port = 0; burst_ && port < inputs.size(); ++port)
        limit(static_cast<const Sample*>(inputs[port]), static_cast<Sample*>(outputs[port]));
    consume_each(size);
    return burst_ ? size : 0;
}

} // namespace gr::fddmimo
