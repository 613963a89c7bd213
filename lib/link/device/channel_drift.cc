// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/channel_drift.h"

namespace gr::fddmimo {
namespace {

constexpr double channel_memory_slots =
    8;                              // more would be steadier, but slower to see a device set off
constexpr double least_kept = 0.05; // of the power: keeps the logarithm finite
// A step of the timing looks like a vast change, so each slot may show only a little more.
constexpr double fastest_growth = 4, least_change = 2e-3;

} // namespace

void ChannelDrift::add(std::int64_t slot, const SyncMeasurement& sync)
{
    if (slot == last_slot_ + 1) {
        const double power = sync.channel.squaredNorm();
        const double kept =
            std::norm(last_channel_.dot(sync.channel)) / (power * last_channel_.squaredNorm());
        // Each of the two has pilots of twice the power, and so half the noise.
        const double change =
            -std::log(std::max(kept, least_kept)) - sync.noise_var * sync.channel.size() / power;
        const double most = fastest_growth * std::max(change_, least_change);
        if (std::isfinite(change))
            change_ += (std::clamp(change, -most, most) - change_) / channel_memory_slots;
    }
    last_slot_ = slot;
    last_channel_ = sync.channel;
}

Eigen::ArrayXf ChannelDrift::errors(const DataLayout& layout) const
{
    const double middle = (layout.pilot_symbols.front() + layout.pilot_symbols.back()) / 2.0;
    return Eigen::ArrayXf::NullaryExpr(layout.num_data_symbols(), [&](Index i) {
        const double slots_away = (layout.data_symbols[i] - middle) / symbols_per_slot;
        return static_cast<float>(std::max(change_, 0.0) * square(slots_away));
    });
}

} // namespace gr::fddmimo
