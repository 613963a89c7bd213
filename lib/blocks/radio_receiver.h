// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/radio_clock.h"

namespace gr::fddmimo {

/// Passes whole slots on. One that lacks any sample comes out as silence, and keeps its place.
class RadioReceiver : public CellBlock {
public:
    RadioReceiver(const Cell& cell, int num_channels);

    const std::shared_ptr<RadioClock> clock = std::make_shared<RadioClock>();
    std::atomic<long> overflows{0}, lost_slots{0};

    /// Whether it is running, and yet has had no samples for seconds. Air time cannot tell that.
    bool is_starved() const;

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    using Clock = std::chrono::steady_clock;

    void anchor(const RadioTime& time);
    bool has_slot_to_send();
    void count_slot(bool was_lost);

    std::atomic<Clock::time_point> last_fed_{};
    MatrixXcf slot_;
    std::int64_t position_ = 0; ///< of the next input sample
    std::int64_t spoilt_until_ = 0;
    std::int64_t last_tag_ = -1;
    int slots_ = 0, recently_lost_slots_ = 0; ///< in this period of diagnosis
};

} // namespace gr::fddmimo
