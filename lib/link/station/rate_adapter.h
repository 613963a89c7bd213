// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>

namespace gr::fddmimo {

/// Chooses one stream's data rate: the predicted SINR, plus a margin that
/// acknowledgements alone steer toward a target block error rate.
class RateAdapter {
public:
    explicit RateAdapter(double target_error_rate) : target_(target_error_rate) {}

    /// Nothing if the stream is too weak for the lowest rate.
    /// @param occupancy the fraction of the band in which the stream has power
    std::optional<int> choose(double predicted_rate, double occupancy);
    double margin_db() const { return margin_db_; }

    /// The outcome of a block's first transmission, which was sent in `slot` with that margin.
    void succeeded(std::int64_t slot);
    void failed(std::int64_t slot, double margin_db, std::int64_t now);

private:
    static constexpr double initial_margin_db = -4;

    double target_, margin_db_ = initial_margin_db, back_off_db_ = 0;
    double successes_ = 1e3;       ///< in a row; a long run speeds the climb
    std::int64_t lowered_in_ = -1; ///< blocks up to this slot say nothing new
    bool at_top_ = false;
};

} // namespace gr::fddmimo
