// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio_receiver.h"

namespace gr::fddmimo {

/// Sends its slots as one timed burst, backed off, and with no sample past full scale.
///
/// An FPGA drops a burst that abuts the last one, and never catches up with one that is late. So
/// after a late packet or an underflow this ends the burst, leaves a gap, and starts another. Its
/// tags suit a USRP Sink with the length tag `packet_len`, and one with none.
class RadioTransmitter : public CellBlock {
public:
    RadioTransmitter(const Cell& cell, int num_channels, double backoff_db,
                     const RadioReceiver& receiver);

    void set_backoff_db(double backoff_db);

    std::atomic<long> late_bursts{0}, underflows{0}, clipped_samples{0};

    bool start() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    /// Times are in samples of the stream.
    struct Burst {
        RadioTime origin;
        std::int64_t start;
        bool has_failed = false;
    };

    void take_event(const pmt::pmt_t& message);
    void begin_burst(const RadioTime& origin, std::int64_t start);
    int end_burst(std::int64_t end, gr_vector_void_star& outputs);
    void limit(const Sample* in, Sample* out);
    void count_slot(bool was_sent);
    void tag(std::int64_t offset, const char* key, const pmt::pmt_t& value);

    const std::shared_ptr<RadioClock> clock_;
    const pmt::pmt_t events_ = pmt::intern("events");
    std::atomic<float> scale_{0};

    std::mutex mutex_; ///< events come on the sink's thread
    std::optional<Burst> burst_;
    std::int64_t last_event_ = 0, resume_from_ = 0, gap_ = 0;

    int slots_ = 0, unsent_slots_ = 0; ///< in this period of diagnosis
    long clipped_before_ = 0;
};

} // namespace gr::fddmimo
