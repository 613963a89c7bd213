// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/device_decoder.h"

#include "blocks/base/wiring.h"
#include "records/link_fields.h"

#include <boost/algorithm/string/predicate.hpp>

namespace gr::fddmimo {
namespace {

constexpr int slots_between_constellations = 8; // still faster than any display

/// Qt's sinks and the PDU blocks throw on a dictionary, and their threads die.
bool takes_only_pdus(const MessageTarget& target)
{
    return boost::ends_with(target.block->name(), "_sink_c") ||
           pmt::symbol_to_string(target.port) == "pdus";
}

} // namespace

DeviceDecoder::DeviceDecoder(const Cell& cell, int device, std::shared_ptr<DeviceReceiver> receiver)
    : gr::block("device_decoder", streams(1), streams(0)), PayloadSink(cell, "payload", "timing"),
      layout_(cell), device_(device), receiver_(std::move(receiver)), decoder_(layout_, device),
      symbols_(add_output_port("symbols"))
{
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
    const int granted_before = granted_;
    for (auto& [number, data] : slots)
        report_.record(number, data ? decode(std::move(*data)) : Outcome());
    const std::vector<Payload> payloads = decoder_.harq.take_payloads();
    const bool had_data = granted_ > granted_before || !payloads.empty();
    if (reception) {
        reception->granted = std::exchange(granted_, 0);
        reception->decoded = std::exchange(decoded_, 0);
        set_troubles(reception->troubles());
    }
    publish_payloads(device_, payloads);

    pmt::pmt_t message = message_for(std::max<std::int64_t>(clock / cell_.slot_samples() - 1, 0));
    if (timing) {
        timing->report = report_;
        timing->report.receipt = decoder_.harq.receipt();
        message = with(message, "timing", *timing);
    }
    finish_slot(message, had_data);
    if (timing && slot % slots_between_constellations == 0 && has_listener(symbols_))
        publish_symbols();
}

void DeviceDecoder::publish_symbols()
{
    const Constellations& shown = decoder_.constellations();
    const pmt::pmt_t label = with(pmt::make_dict(), "device", device_);
    const bool has_own = shown.private_after.size() > 0;
    const VectorXcf& points = has_own ? shown.private_after : shown.common;
    const std::string& modulation = has_own ? shown.private_modulation : shown.common_modulation;
    pmt::pmt_t fields; // made only if someone takes them
    for (const MessageTarget& target : targets_of(*this, symbols_)) {
        if (!takes_only_pdus(target)) {
            if (!fields)
                fields = with_fields(label, shown);
            target.block->post(target.port, fields);
        } else if (points.size() > 0) {
            target.block->post(target.port,
                               pmt::cons(with(label, "modulation", modulation), to_pmt(points)));
        }
    }
}

} // namespace gr::fddmimo
