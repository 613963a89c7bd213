// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_receiver.h"

#include "link/diagnosis_period.h"
#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

constexpr int slots_between_constellations = 8;

} // namespace

DeviceReceiver::DeviceReceiver(const Cell& cell, int device)
    : SlotSink("device_receiver", cell, 1), layout_(cell), device_(device),
      receiver_(layout_, device), payload_(add_output_port("payload")),
      timing_(add_output_port("timing")), symbols_(add_output_port("symbols"))
{
}

bool DeviceReceiver::stop()
{
    announce_end(timing_);
    return SlotSink::stop();
}

void DeviceReceiver::take_slot(std::int64_t slot, const AntennaSamples& samples)
{
    if (slot == 0)
        receiver_.restart();
    attempt([&] { receiver_.receive(samples[0], full_scale()); });
    if (receiver_.reception.slots >= diagnosis_period_slots(cell_))
        set_troubles(std::exchange(receiver_.reception, {}).troubles());
    publish_payloads(payload_, device_, receiver_.decoder.harq.take_payloads());

    const std::optional<UplinkTiming> timing = receiver_.take_timing();
    const pmt::pmt_t message =
        message_for(std::max<std::int64_t>(receiver_.clock() / cell_.slot_samples() - 1, 0));
    message_port_pub(timing_, timing ? with(message, "timing", *timing) : message);
    locked_ = timing.has_value();
    num_locks_ = receiver_.num_locks();
    offset_hz_ = timing ? timing->offset_hz : 0;
    if (timing && slot % slots_between_constellations == 0 && has_listener(symbols_))
        message_port_pub(symbols_, with_fields(with(pmt::make_dict(), "device", device_),
                                               receiver_.decoder.constellations()));
}

} // namespace gr::fddmimo
