// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/uplink_decoder.h"

#include "link/control_symbol.h"
#include "link/station/uplink_symbols.h"
#include "link/uplink_label.h"

namespace gr::fddmimo {
namespace {

/// Of a device's signal: its image and phase noise, which are alike on all antennas.
constexpr float distortion = 3e-3f;
constexpr double least_noise_share = 1e-6; // of the signal, so that rounding is not taken for paths

} // namespace

UplinkDecoder::UplinkDecoder(const SlotLayout& layout) : layout_(layout), smoother_(layout)
{
    for (int device = 0; device < layout.cell.num_devices; ++device)
        devices_.push_back({HarqReceiver(device)});
}

std::optional<UplinkDecoder::Combiner> UplinkDecoder::combiner_for(const MatrixXcf& raw,
                                                                   double noise_var)
{
    noise_var = std::max(noise_var, least_noise_share * mean_power(raw));
    const std::optional<DelayProfile> profile = find_delay_profile(layout_.cell, raw, 1, noise_var);
    if (!profile)
        return std::nullopt;
    MatrixXcf channel(raw.rows(), raw.cols());
    for (Index antenna = 0; antenna < raw.cols(); ++antenna)
        channel.col(antenna) =
            smoother_.smooth(raw.col(antenna), {0, 1, layout_.groups.all()}, *profile, noise_var)
                .gain;
    const Eigen::ArrayXf power = channel.rowwise().squaredNorm().array() + 1e-30f;
    const auto misfit = static_cast<float>(std::max(noise_var, mean_power(raw - channel)));
    return Combiner{power.inverse().matrix().asDiagonal() * channel.conjugate(),
                    (misfit / power + distortion).inverse()};
}

std::optional<UplinkArrival> UplinkDecoder::decode(std::int64_t slot, const AntennaSamples& samples,
                                                   double noise_var)
{
    const Cell& cell = layout_.cell;
    const MatrixXcf pilots = clean_symbol(cell, layout_.uplink_label_symbol, samples);
    const std::optional<Bytes> bytes =
        decode_control_symbol(pilots, UplinkLabel::num_bytes, layout_.label_scrambling());
    if (!bytes)
        return std::nullopt;
    const UplinkLabel label = UplinkLabel::parse(*bytes);
    const VectorXcf sent = control_symbol(*bytes, pilots.rows(), layout_.label_scrambling());
    const std::optional<Combiner> combiner = combiner_for(raw_channel(pilots, sent), noise_var);
    if (!combiner || label.device >= cell.num_devices || label.mcs >= num_mcs)
        return std::nullopt;

    MatrixXcf symbols(pilots.rows(), layout_.uplink_data_symbols.size());
    for (Index i = 0; i < symbols.cols(); ++i)
        symbols.col(i) = clean_symbol(cell, layout_.uplink_data_symbols[i], samples)
                             .cwiseProduct(combiner->weights)
                             .rowwise()
                             .sum();
    if (!symbols.allFinite())
        return std::nullopt;
    const Eigen::ArrayXXf inverse_noise_var =
        (symbols.array() == Sample())
            .select(0, combiner->inverse_noise_var.replicate(1, symbols.cols()));

    Device& device = devices_[label.device];
    // A label's CRC-16 is not enough to forget payloads by, so a block must decode too.
    HarqReceiver newcomer(label.device);
    const bool is_known = device.session.value_or(label.session) == label.session;
    HarqReceiver& harq = is_known ? device.harq : newcomer;
    harq.begin_slot(slot);
    const bool decoded =
        harq.add({label, label.device + 1, layout_.data_scrambling(label.device + 1),
                  layout_.uplink_elements(), symbols, inverse_noise_var})
            .has_value();
    const UplinkArrival arrival{label.device, label.mcs, label.age == 0, decoded, harq.receipt()};
    if (decoded)
        device.session = label.session;
    if (decoded && !is_known)
        device.harq = std::move(newcomer);
    return arrival;
}

} // namespace gr::fddmimo
