// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_receiver.h"

namespace gr::fddmimo {

DeviceReceiver::DeviceReceiver(const Cell& cell, int device)
    : gr::block("device_receiver", streams(1), streams(1)), SlotSink(cell), layout_(cell),
      receiver_(layout_, device)
{
}

Hearing DeviceReceiver::take_hearing(std::int64_t slot)
{
    const std::lock_guard lock(mutex_);
    auto taken = untaken_.extract(slot);
    return taken ? std::move(taken.mapped()) : Hearing();
}

void DeviceReceiver::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    if (slot == 0)
        receiver_.restart();
    attempt([&] { receiver_.receive(samples[0], full_scale()); });
    Hearing hearing = receiver_.take_hearing();
    locked_ = hearing.timing.has_value();
    num_locks_ = receiver_.num_locks();
    offset_hz_ = hearing.timing ? hearing.timing->offset_hz : 0;

    const std::lock_guard lock(mutex_);
    if (slot == 0)
        untaken_.clear();
    untaken_.emplace(slot, std::move(hearing));
}

} // namespace gr::fddmimo
