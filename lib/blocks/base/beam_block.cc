// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/beam_block.h"

namespace gr::fddmimo {

BeamBlock::BeamBlock(const Cell& cell, int broadcast_symbols, Beamformer::Bins bins,
                     int items_per_slot)
    : InboxBlock(cell), broadcast_symbols_(broadcast_symbols), inbox_(add_inbox("weights")),
      beamformer_(cell, bins)
{
    require_between("broadcast_symbols", broadcast_symbols, 0, symbols_per_slot);
    set_relative_rate(items_per_slot, symbols_per_slot);
    write_whole_slots(items_per_slot);
}

const pmt::pmt_t& BeamBlock::plan_key()
{
    static const pmt::pmt_t key = pmt::intern("beams");
    return key;
}

std::optional<PlannedBeams> BeamBlock::read_plan()
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, 1, plan_key());
    std::optional<PlannedBeams> plan;
    if (!tags.empty())
        attempt([&] { plan = fields_of<PlannedBeams>(tags[0].value); });
    return plan;
}

void BeamBlock::adopt_weights(std::int64_t slot, std::int64_t newest)
{
    int adopted = 0;
    for (const pmt::pmt_t& message : inbox_.take(std::min(slot - cell_.lead_slots, newest)))
        if (!is_skip_notice(message))
            adopted += attempt([&] {
                using Weights = std::vector<MatrixXcd>;
                const pmt::pmt_t forecast = Entries(message)["forecast"];
                beamformer_.set_weights(entry<Weights>(message, "weights"),
                                        forecast ? entry<Weights>(forecast, "solo_weights")
                                                 : Weights());
                weights_slot_ = slot_of(message).value_or(std::numeric_limits<std::int64_t>::max());
            });
    superseded_ += std::max(adopted - 1, 0);
    stale_ += weights_slot_ < due_sounding(slot);
}

void BeamBlock::weigh(int symbol, Sample* const* antennas) const
{
    std::vector<const Sample*> streams(inputs_.size());
    for (std::size_t port = 0; port < streams.size(); ++port)
        streams[port] = static_cast<const Sample*>(inputs_[port]) + symbol * cell_.fft_size();
    if (symbol < broadcast_symbols_)
        beamformer_.broadcast(streams[0], antennas);
    else
        beamformer_.precode(streams.data(), antennas, solo_groups_);
}

void BeamBlock::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), symbols_per_slot);
}

int BeamBlock::general_work(int, gr_vector_int&, gr_vector_const_void_star& inputs,
                            gr_vector_void_star& outputs)
{
    const std::int64_t slot = nitems_read(0) / symbols_per_slot;
    if (!await_weights(inbox_, slot))
        return 0;
    const std::optional<PlannedBeams> plan = read_plan();
    // In real time, weights may arrive after the slot was planned. Otherwise they never do.
    adopt_weights(slot, plan && cell_.realtime ? plan->weights_slot.value_or(slot) : slot);
    inputs_ = inputs;
    solo_groups_ = plan ? std::optional(plan->solo_groups) : std::nullopt;
    write_slot(reinterpret_cast<Sample* const*>(outputs.data()));
    consume_each(symbols_per_slot);
    return output_multiple();
}

} // namespace gr::fddmimo
