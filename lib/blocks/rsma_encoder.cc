// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/rsma_encoder.h"

#include "blocks/base/beam_block.h"
#include "link/station/slot_encoder.h"
#include "records/link_fields.h"

#include <random>

namespace gr::fddmimo {
namespace {

/// Devices on a radio may outlive a base station, and must notice that another has taken over.
int new_session(const Cell& cell)
{
    return cell.realtime ? std::random_device()() & 0xffff : 0;
}

} // namespace

rsma_encoder::sptr rsma_encoder::make(const Cell& cell, double give_up_s, bool learn_snr,
                                      bool learn_eta)
{
    return gnuradio::make_block_sptr<RsmaEncoder>(cell, give_up_s, Pinned{!learn_snr, !learn_eta});
}

int rsma_encoder::broadcast_symbols(const Cell& cell)
{
    return SlotLayout(checked(cell)).broadcast_symbols();
}

RsmaEncoder::RsmaEncoder(const Cell& cell, double give_up_s, Pinned pinned)
    : gr::block("rsma_encoder", streams(0), stream_symbols(cell)),
      PayloadSource(cell, symbols_per_slot, "acks"), layout_(cell), weights_(add_inbox("weights")),
      guidance_(add_output_port("guidance")),
      scheduler_(layout_, patience_slots(cell, give_up_s), new_session(cell), pinned),
      control_(layout_), uplink_(layout_, control_), diagnosis_(cell)
{
    for (int device = 0; device < cell.num_devices; ++device)
        add_payload_port("payload" + std::to_string(device), device);
    if (cell.num_devices == 1) // GNU Radio Companion does not number a lone port
        add_payload_port("payload", 0);
}

std::vector<DeviceHealth> RsmaEncoder::device_health()
{
    const boost::lock_guard lock(mutex_);
    std::vector<DeviceHealth> all;
    for (int device = 0; device < cell_.num_devices; ++device) {
        const DeviceLearner& learner = scheduler_.learner(device);
        all.push_back({control_.state(device), diagnosis_.rate_bit_s(device), learner.snr_db(),
                       learner.eta()});
    }
    return all;
}

void RsmaEncoder::take_uplink(std::int64_t slot, const UplinkSlot& heard)
{
    const auto check = [&](int device) {
        require_between("device", device, 0, cell_.num_devices - 1);
    };
    if (heard.access)
        check(heard.access->device);
    for (const DeviceReport& report : heard.reports)
        check(report.device);

    control_.hear(heard);
    for (const DeviceReport& report : heard.reports)
        scheduler_.acknowledge(report.device, report, control_.full_level_db(report.device));
    uplink_.hear(slot, heard);
    diagnosis_.hear(heard);
}

void RsmaEncoder::take_weights(const pmt::pmt_t& message)
{
    const auto precoding = fields_of<Precoding>(message);
    const auto forecast = optional_entry<std::optional<Forecast>>(message, "forecast");
    scheduler_.set_prediction(precoding, forecast,
                              optional_entry<VectorXd>(message, "rate_weights"));
    diagnosis_.see(precoding, forecast);
    weights_slot_ = slot_of(message);
}

void RsmaEncoder::take_feedback(std::int64_t slot)
{
    const std::int64_t due = slot - cell_.lead_slots;
    for (const pmt::pmt_t& message : weights_.take(due))
        if (!is_skip_notice(message))
            attempt([&] { take_weights(message); });
    for (const pmt::pmt_t& message : clock_.take(due))
        attempt([&] {
            const Entries entries(message);
            require(entries["reports"] || entries["uplink"], "the message has no 'reports'");
            take_uplink(slot_of(message).value_or(due),
                        entries["reports"] ? fields_of<UplinkSlot>(message)
                                           : *shared_entry<UplinkSlot>(message, "uplink"));
        });
}

SlotSource::Made RsmaEncoder::make_slot(std::int64_t slot, Sample* const* outputs)
{
    if (!clock_.await(slot - cell_.lead_slots))
        return Made::not_yet;
    if (clock_.is_closed() && !clock_.has_reached(slot - cell_.lead_slots))
        return Made::never;
    if (!await_weights(weights_, slot))
        return Made::not_yet;

    SlotPlan plan;
    with_queues(slot, [&] {
        if (slot == 0) {
            scheduler_.restart();
            weights_slot_.reset();
        }
        take_feedback(slot);
        plan = scheduler_.plan();
        control_.begin_slot();
        uplink_.fill(plan.header);
        if (!plan.header.uplink_ack)
            plan.header.command = control_.next_command();
        if (auto troubles = diagnosis_.conclude(scheduler_.harq))
            set_troubles(std::move(*troubles));
    });
    if (cell_.sounds_in(slot))
        message_port_pub(guidance_, with_fields(message_for(slot), scheduler_.guidance()));
    add_item_tag(0, nitems_written(0), BeamBlock::plan_key(),
                 to_pmt(PlannedBeams{weights_slot_, plan.solo_groups}));
    clear_unused_bins(outputs);
    encode_slot(layout_, plan, outputs);
    return Made::yes;
}

} // namespace gr::fddmimo
