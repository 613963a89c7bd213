// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/uplink_modulator.h"

#include "common/require.h"
#include "link/ack_channel.h"
#include "link/device/synchronisation.h"
#include "sounding/ofdm.h"
#include "sounding/srs_link.h"

namespace gr::fddmimo {

UplinkModulator::UplinkModulator(const SlotLayout& layout, int device, int advance_samples,
                                 double ack_loss)
    : layout_(layout), device_(device), advance_samples_(advance_samples), ack_loss_(ack_loss),
      random_(device + 1), pending_(VectorXcf::Zero(2 * layout.cell.slot_samples()))
{
    require_between("device", device, 0, layout.cell.num_devices - 1);
    require_between("advance_samples", advance_samples, -layout.cell.fft_size(),
                    layout.cell.fft_size());
    require_between("ack_loss", ack_loss, 0, 1);
}

VectorXcf UplinkModulator::make_slot(std::int64_t slot, const UplinkTiming& timing)
{
    const Cell& cell = layout_.cell;
    VectorXcf samples = VectorXcf::Zero(cell.slot_samples());
    if (std::ldexp(random_(), -32) >= ack_loss_)
        modulate_symbol(cell, device_, ack_symbol(layout_, device_, timing.report),
                        &samples[cell.symbol_start(device_)]);
    if (cell.sounds_in(slot))
        modulate_symbol(cell, srs_symbol, sounding_symbol(cell, device_, slot),
                        &samples[cell.symbol_start(srs_symbol)]);
    // One oscillator serves both carriers, so its error is the same part of each.
    return derotated_slot(cell, samples.data(),
                          -timing.offset_hz * cell.uplink_hz / cell.downlink_hz);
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
        // The timing may have moved since the last slot, by a little either way.
        const std::int64_t origin = timing->start - advance_samples_ - timing->slot * size;
        const std::int64_t earliest = std::max(free_from_, clock) - size / 2;
        for (std::int64_t slot = std::max<std::int64_t>(0, (earliest - origin + size - 1) / size);
             origin + slot * size < clock + size; ++slot) {
            const std::int64_t start = origin + slot * size - clock,
                               cut = std::max<std::int64_t>(0, -start);
            pending_.segment(start + cut, size - cut) += make_slot(slot, *timing).tail(size - cut);
            free_from_ = clock + start + size;
        }
    }
    std::copy_n(pending_.data(), size, samples);
    pending_.head(size) = pending_.tail(size);
    pending_.tail(size).setZero();
}

} // namespace gr::fddmimo
