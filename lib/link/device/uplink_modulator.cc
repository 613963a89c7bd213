// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/uplink_modulator.h"

#include "cell/ofdm.h"
#include "link/access_burst.h"
#include "link/control_symbol.h"
#include "math/require.h"
#include "sounding/srs_link.h"

namespace gr::fddmimo {

UplinkModulator::UplinkModulator(const SlotLayout& layout, UplinkSender& sender, int device,
                                 int advance_samples, double ack_loss)
    : layout_(layout), sender_(sender), device_(device), random_(device + 1),
      pending_(VectorXcf::Zero(2 * layout.cell.slot_samples()))
{
    require_between("device", device, 0, layout.cell.num_devices - 1);
    require_between("advance_samples", advance_samples, -layout.cell.slot_samples(),
                    layout.cell.slot_samples());
    set_ack_loss(ack_loss);
    command_.advance_steps = std::lround(advance_samples / layout.advance_step());
}

void UplinkModulator::set_ack_loss(double ack_loss)
{
    require_between("ack_loss", ack_loss, 0, 1);
    ack_loss_ = ack_loss;
}

UplinkSymbols UplinkModulator::symbols_of(std::int64_t slot, AckReport report)
{
    const Cell& cell = layout_.cell;
    const int count = cell.num_subcarriers();
    UplinkSymbols symbols;
    sender_.begin_slot(slot, command_.answered);
    if (command_.answered) {
        report.command_number = command_.number;
        report.wants_grants = sender_.wants_grants();
        const bool yields = SlotLayout::yields_to_data(device_) && sender_.is_slot_granted();
        if (std::ldexp(random_(), -32) >= ack_loss_ && !yields)
            symbols.emplace_back(device_, control_symbol(report.serialise(), count,
                                                         layout_.report_scrambling(device_, slot)));
        sender_.add_symbols(symbols);
        if (cell.sounds_in(slot))
            symbols.emplace_back(srs_symbol, sounding_symbol(cell, device_, slot));
    } else if (layout_.is_turn_of(device_, slot)) {
        const AccessBurst burst{device_, slot, command_.advance_steps, command_.power_reduction_db};
        symbols.emplace_back(AccessBurst::preamble_symbol, layout_.access_preamble);
        symbols.emplace_back(AccessBurst::message_symbol,
                             control_symbol(burst.serialise(), count, layout_.access_scrambling()));
    }
    return symbols;
}

VectorXcf UplinkModulator::make_slot(std::int64_t slot, double late_samples,
                                     const UplinkTiming& timing)
{
    const Cell& cell = layout_.cell;
    const auto level = static_cast<float>(std::sqrt(from_db(-command_.power_reduction_db)));
    // One oscillator serves both carriers, so its error is the same part of each.
    const double step_rad =
        two_pi * timing.offset_hz * cell.uplink_hz / cell.downlink_hz / cell.sample_rate_hz();
    VectorXcf samples = VectorXcf::Zero(cell.slot_samples());
    for (const auto& [symbol, subcarriers] : symbols_of(slot, timing.report)) {
        const double drifted = timing.drift_samples * (symbol + 0.5) / symbols_per_slot;
        modulate_symbol(cell, symbol, level * subcarriers, samples.data(),
                        {step_rad, late_samples + drifted});
    }
    return samples;
}

void UplinkModulator::add_slots(std::int64_t clock, const UplinkTiming& timing)
{
    // Places count from `clock`. The timing may have moved since the last slot, either way.
    const std::int64_t size = layout_.cell.slot_samples();
    const double period = size + timing.drift_samples;
    const double known_place = timing.start - clock + timing.late_samples -
                               command_.advance_steps * layout_.advance_step();
    const double earliest = std::max<std::int64_t>(free_from_ - clock, 0) - size / 2;
    const auto first = static_cast<std::int64_t>(std::ceil((earliest - known_place) / period));
    for (std::int64_t ahead = std::max(first, -timing.slot);; ++ahead) {
        const double place = known_place + ahead * period;
        const std::int64_t start = std::llround(place), cut = std::max<std::int64_t>(0, -start);
        if (start >= size)
            return;
        pending_.segment(start + cut, size - cut) +=
            make_slot(timing.slot + ahead, place - start, timing).tail(size - cut);
        free_from_ = clock + start + size;
    }
}

void UplinkModulator::transmit(std::int64_t clock, const std::optional<UplinkTiming>& timing,
                               Sample* samples)
{
    const std::int64_t size = layout_.cell.slot_samples();
    if (clock == 0) {
        pending_.setZero();
        free_from_ = 0;
    }
    if (timing) {
        const int own_advance = command_.advance_steps;
        command_ = timing->command.value_or(UplinkCommand());
        if (!command_.answered)
            command_.advance_steps = own_advance;
        add_slots(clock, *timing);
    } else {
        sender_.begin_slot(std::nullopt, false);
    }
    std::copy_n(pending_.data(), size, samples);
    pending_.head(size) = pending_.tail(size);
    pending_.tail(size).setZero();
}

} // namespace gr::fddmimo
