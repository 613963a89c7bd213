// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_decoder.h"

#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

constexpr int slots_between_constellations = 8;

} // namespace

DeviceDecoder::DeviceDecoder(const Cell& cell, int device, std::shared_ptr<DeviceReceiver> receiver)
    : SlotSink("device_decoder", cell, 1), layout_(cell), device_(device),
      receiver_(std::move(receiver)), decoder_(layout_, device),
      payload_(add_output_port("payload")), timing_(add_output_port("timing")),
      symbols_(add_output_port("symbols"))
{
}

bool DeviceDecoder::stop()
{
    announce_end(timing_);
    return SlotSink::stop();
}

Outcome DeviceDecoder::decode(SlotData data)
{
    const bool has_common = data.header.grant_for(Grant::everyone),
               has_own = data.header.grant_for(device_);
    Outcome outcome{};
    attempt([&] { outcome = decoder_.decode(std::move(data)); });
    granted_ += has_own; // a common stream alone may well be for others
    decoded_ += (has_common && outcome.common) || (has_own && outcome.own);
    return outcome;
}

void DeviceDecoder::take_slot(std::int64_t slot, const AntennaSamples&)
{
    if (slot == 0)
        report_ = {};
    auto [slots, clock, timing, reception] = receiver_->take_hearing(slot);
    for (auto& [number, data] : slots)
        report_.record(number, data ? decode(std::move(*data)) : Outcome());
    if (reception) {
        reception->granted = std::exchange(granted_, 0);
        reception->decoded = std::exchange(decoded_, 0);
        set_troubles(reception->troubles());
    }
    publish_payloads(payload_, device_, decoder_.harq.take_payloads());

    const pmt::pmt_t message =
        message_for(std::max<std::int64_t>(clock / cell_.slot_samples() - 1, 0));
    if (!timing)
        return message_port_pub(timing_, message);
    timing->report = report_;
    timing->report.receipt = decoder_.harq.receipt();
    message_port_pub(timing_, with(message, "timing", *timing));
    if (slot % slots_between_constellations == 0 && has_listener(symbols_))
        message_port_pub(symbols_, with_fields(with(pmt::make_dict(), "device", device_),
                                               decoder_.constellations()));
}

} // namespace gr::fddmimo
