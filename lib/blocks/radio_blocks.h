// SPDX-License-Identifier: GPL-3.0-or-later
// Between a radio's timestamps and streams in which sample n always means time origin + n / rate.
#pragma once

#include "blocks/cell_block.h"

namespace gr::fddmimo {

/// UHD's time, split so that it keeps a sample's precision for years.
struct RadioTime {
    std::int64_t seconds = 0;
    double fraction = 0;

    RadioTime plus(std::int64_t samples, double sample_rate_hz) const;
};

/// What the receiving side knows, for the sending side.
struct RadioClock {
    Shared<std::optional<RadioTime>> origin{std::nullopt};
    std::atomic<std::int64_t> now{0}; ///< in samples
};

/// Passes whole slots on. One that lacks any sample comes out as silence, and keeps its place.
class RadioReceiver : public CellBlock {
public:
    RadioReceiver(const Cell& cell, int num_channels);

    const std::shared_ptr<RadioClock> clock = std::make_shared<RadioClock>();
    std::atomic<long> overflows{0}, lost_slots{0};

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void anchor(const RadioTime& time);
    bool has_slot_to_send();

    MatrixXcf slot_;
    std::int64_t position_ = 0; ///< of the next input sample
    std::int64_t spoilt_until_ = 0;
    std::int64_t last_tag_ = -1;
};

/// Cuts streams into timed bursts of one slot, backed off, and with no sample past full scale.
class RadioTransmitter : public CellBlock {
public:
    RadioTransmitter(const Cell& cell, int num_channels, double backoff_db,
                     const RadioReceiver& receiver);

    void set_backoff_db(double backoff_db);

    std::atomic<long> late_bursts{0}, underflows{0}, clipped_samples{0};

    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void count_events(const pmt::pmt_t& message);
    void limit(const Sample* in, Sample* out);

    const std::shared_ptr<RadioClock> clock_;
    const pmt::pmt_t events_ = pmt::intern("events");
    std::atomic<float> scale_{0};
};

} // namespace gr::fddmimo
