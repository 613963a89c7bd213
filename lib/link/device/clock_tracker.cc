// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/clock_tracker.h"

namespace gr::fddmimo {
namespace {

// Longer averages are less noisy, but slower. An error in the carrier spoils a slot at once, while
// one in the drift only adds up over many.
constexpr int carrier_memory_slots = 5, drift_memory_slots = 128;
constexpr double prefix_memory = 0.9;        // about ten slots: it need only pick the right alias
constexpr double least_jump_cycles = 0.1;    // in one slot, after which the average starts afresh
constexpr double largest_drift_surprise = 1; // in samples; more is a slip, and no drift

} // namespace

/// From the cyclic prefixes, which repeat one symbol later.
double ClockTracker::coarse_offset_hz(const Eigen::Ref<const VectorXcf>& samples)
{
    const int size = cell_->fft_size();
    const double spacing_hz = cell_->subcarrier_spacing_hz;
    Complex turn = 0;
    for (int symbol = 0, start = 0; symbol < symbols_per_slot; ++symbol) {
        const int prefix = cell_->cyclic_prefix(symbol);
        turn += samples.segment(start, prefix).dot(samples.segment(start + size, prefix));
        start += prefix + size;
    }
    prefix_turn_ = prefix_memory * prefix_turn_ + turn;
    return wrap(std::arg(prefix_turn_) / two_pi * spacing_hz, offset_hz_ - spacing_hz / 2,
                spacing_hz);
}

/// The channel's turn from slot to slot gives the offset finely. `coarse_hz` picks among its
/// aliases.
void ClockTracker::follow_carrier(const VectorXcf& channel, double coarse_hz)
{
    const double rate_hz = cell_->sample_rate_hz(), slot_s = (start_ - last_->start) / rate_hz;
    // Each derotation starts at its slot, and has reached the middle of symbol 0 by its own rate.
    const double middle_s = (cell_->cyclic_prefix(0) + cell_->fft_size() / 2) / rate_hz;
    const double cycles =
        std::arg(last_->channel.dot(channel)) / two_pi + (offset_hz_ - last_->offset_hz) * middle_s;
    const double fine_hz = wrap(cycles / slot_s, coarse_hz - 0.5 / slot_s, 1 / slot_s);
    const bool has_jumped = std::abs(fine_hz - offset_hz_) > least_jump_cycles / slot_s;
    carrier_updates_ = has_jumped ? 1 : std::min(carrier_updates_ + 1, carrier_memory_slots);
    offset_hz_ += (fine_hz - offset_hz_) / carrier_updates_;
}

/// A slot that comes later than foreseen tilts the channel's phase across the band.
void ClockTracker::follow_drift(const VectorXcf& channel)
{
    const VectorXcf change = channel.cwiseProduct(last_->channel.conjugate());
    const Index half = change.size() / 2;
    const Complex tilt = change.head(half).cast<Complex>().dot(change.tail(half).cast<Complex>());
    const double surprise = -std::arg(tilt) / two_pi * cell_->fft_size() / (2 * half);
    drift_updates_ = std::min(drift_updates_ + 1, drift_memory_slots);
    drift_samples_ +=
        std::clamp(surprise, -largest_drift_surprise, largest_drift_surprise) / drift_updates_;
}

void ClockTracker::update(const ReceivedSlot& slot, const VectorXcf& sync_channel)
{
    present_ = {sync_channel, start_, offset_hz_};
    const double coarse_hz = coarse_offset_hz(slot.samples);
    if (last_) {
        follow_carrier(sync_channel, coarse_hz);
        follow_drift(sync_channel);
    } else if (carrier_updates_ == 0) {
        offset_hz_ = coarse_hz;
    }
}

void ClockTracker::move_to(std::int64_t start)
{
    start_ = start;
    present_.reset();
    last_.reset();
}

void ClockTracker::advance()
{
    late_samples_ += drift_samples_;
    const long whole = std::lround(late_samples_);
    start_ += cell_->slot_samples() + whole;
    late_samples_ -= whole;
    last_ = std::exchange(present_, std::nullopt);
}

} // namespace gr::fddmimo
