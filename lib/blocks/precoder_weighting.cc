// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/precoder_weighting.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

namespace gr::fddmimo {

PrecoderWeighting::PrecoderWeighting(const Cell& cell, int broadcast_symbols)
    : InboxBlock("precoder_weighting", cell,
                 streams(checked(cell).num_devices + 1, checked(cell).fft_size()),
                 streams(checked(cell).num_antennas, checked(cell).fft_size())),
      broadcast_symbols_(broadcast_symbols), inbox_(add_inbox("weights")), beamformer_(cell)
{
    require_between("broadcast_symbols", broadcast_symbols, 0, symbols_per_slot);
    set_output_multiple(symbols_per_slot);
    reserve_output(2 * symbols_per_slot);
}

bool PrecoderWeighting::start()
{
    symbols_cleared_ = 0;
    return InboxBlock::start();
}

/// This block is bound by memory. Its output buffers are rings that nobody else writes to, so the
/// bins outside the band need clearing only on the first lap.
void PrecoderWeighting::clear_unused_bins(const gr_vector_void_star& outputs)
{
    for (std::size_t port = 0; port < outputs.size(); ++port)
        if (symbols_cleared_ < detail()->output(port)->bufsize())
            std::fill_n(static_cast<Sample*>(outputs[port]), symbols_per_slot * cell_.fft_size(),
                        Sample());
    symbols_cleared_ += symbols_per_slot;
}

const pmt::pmt_t& PrecoderWeighting::plan_key()
{
    static const pmt::pmt_t key = pmt::intern("beams");
    return key;
}

std::optional<PlannedBeams> PrecoderWeighting::read_plan()
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, 0, 0, 1, plan_key());
    std::optional<PlannedBeams> plan;
    if (!tags.empty())
        attempt([&] { plan = fields_of<PlannedBeams>(tags[0].value); });
    return plan;
}

void PrecoderWeighting::adopt_weights(std::int64_t slot, std::int64_t newest)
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

int PrecoderWeighting::general_work(int, gr_vector_int&, gr_vector_const_void_star& inputs,
                                    gr_vector_void_star& outputs)
{
    const std::int64_t slot = nitems_written(0) / symbols_per_slot;
    if (!await_weights(inbox_, slot))
        return 0;
    const std::optional<PlannedBeams> plan = read_plan();
    // In real time, weights may arrive after the slot was planned. Otherwise they never do.
    adopt_weights(slot, plan && cell_.realtime ? plan->weights_slot.value_or(slot) : slot);
    clear_unused_bins(outputs);

    std::vector<const Sample*> in(inputs.size());
    std::vector<Sample*> out(outputs.size());
    for (int symbol = 0, size = cell_.fft_size(); symbol < symbols_per_slot; ++symbol) {
        for (std::size_t port = 0; port < in.size(); ++port)
            in[port] = static_cast<const Sample*>(inputs[port]) + symbol * size;
        for (std::size_t port = 0; port < out.size(); ++port)
            out[port] = static_cast<Sample*>(outputs[port]) + symbol * size;
        if (symbol < broadcast_symbols_)
            beamformer_.broadcast(in[0], out.data());
        else
            beamformer_.precode(in.data(), out.data(),
                                plan ? std::optional(plan->solo_groups) : std::nullopt);
    }
    consume_each(symbols_per_slot);
    return symbols_per_slot;
}

} // namespace gr::fddmimo
