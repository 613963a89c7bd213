// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/slot_decoder.h"

#include <numeric>

namespace gr::fddmimo {
namespace {

constexpr int shown = 2; // OFDM symbols, in the constellations

MatrixXcf equalise(const MatrixXcf& received, const VectorXcf& gain)
{
    const Eigen::ArrayXf power = gain.array().abs2() + 1e-12f * gain.squaredNorm() + 1e-36f;
    return scale_rows(gain.array().conjugate() * power.inverse(), received);
}

} // namespace

SlotDecoder::SlotDecoder(const SlotLayout& layout, int device)
    : harq(device), layout_(layout), device_(device), smoother_(layout),
      gains_(layout.cell.fft_size())
{
}

/// For each element of those groups. The one on the carrier is spoilt by LO leakage.
Eigen::ArrayXXf SlotDecoder::weigh(Eigen::ArrayXXf sinr, GroupMask groups) const
{
    sinr.row(layout_.carrier_subcarrier()) = 0;
    return layout_.groups.select(sinr, groups);
}

std::optional<Header> SlotDecoder::decode_header(const ReceivedSlot& slot,
                                                 const VectorXcf& sync_symbol,
                                                 const SyncMeasurement& sync)
{
    std::vector<int> indices(layout_.header_symbols);
    std::iota(indices.begin(), indices.end(), 1);
    const GroupMask all = layout_.groups.all();
    const StreamChannel channel =
        smoother_.estimate(sync_symbol, {0, 2, all}, sync.profile, sync.noise_var);
    const MatrixXcf symbols = equalise(slot.symbols(indices), channel.gain);
    const Eigen::ArrayXf sinr =
        channel.gain.array().abs2() / (channel.error_var + static_cast<float>(sync.noise_var));
    SoftBlock block(layout_.header_coding());
    block.add(symbols.data(), weigh(sinr.replicate(1, symbols.cols()), all).data(), symbols.size(),
              0, layout_.header_scrambling());
    const std::optional<Bytes> bytes = block.decode();
    return bytes ? layout_.header_format.parse(*bytes) : std::nullopt;
}

void SlotDecoder::follow_session(const Header& header)
{
    if (header.session != last_session_ || (header.slot < last_slot_ && !header.restarted))
        harq.begin_session();
    last_session_ = header.session;
    last_slot_ = header.slot;
    harq.begin_slot(header.slot);
}

const std::optional<HarqReceiver::Decoded>& SlotDecoder::decode_stream(const Grant& grant,
                                                                       const MatrixXcf& symbols,
                                                                       const Eigen::ArrayXXf& sinr)
{
    const auto first_elements = grant.age == 0 ? std::optional<int>(symbols.size()) : std::nullopt;
    return harq.add({grant, grant.column(), layout_.data_scrambling(grant.column()), first_elements,
                     symbols, weigh(sinr, grant.groups)});
}

MatrixXcf SlotDecoder::encode_again(const Grant& grant, const HarqReceiver::Decoded& block,
                                    Index num_symbols) const
{
    const int width = layout_.groups.width_of(grant.groups);
    const VectorXcf symbols =
        encode_block(block.size.format(width * num_symbols), block.bytes, grant.redundancy_version,
                     layout_.data_scrambling(grant.column()));
    MatrixXcf sent = MatrixXcf::Zero(layout_.cell.num_subcarriers(), num_symbols);
    layout_.groups.spread(Eigen::Map<const MatrixXcf>(symbols.data(), width, num_symbols),
                          grant.groups, sent);
    return sent;
}

std::vector<StreamChannel> SlotDecoder::estimate_streams(const ReceivedSlot& slot,
                                                         const Header& header,
                                                         const SyncMeasurement& sync)
{
    const DataLayout& places = layout_.data_layout(header.grants.size());
    const int comb = places.pilot_comb;
    MatrixXcf received = slot.symbols(places.pilot_symbols);
    MatrixXcf fitted = MatrixXcf::Zero(received.rows(), received.cols());
    std::vector<StreamChannel> channels(header.grants.size());
    const auto estimate = [&] {
        for (int stream = 0; stream < static_cast<int>(channels.size()); ++stream) {
            const int column = stream / comb, offset = places.pilot_offset(stream);
            channels[stream] = smoother_.estimate(received.col(column),
                                                  {offset, comb, header.grants[stream].groups},
                                                  sync.profile, sync.noise_var);
            const auto pilots = Eigen::seq(offset, received.rows() - 1, comb);
            fitted(pilots, column) =
                std::sqrt(static_cast<float>(comb)) *
                channels[stream].gain(pilots).cwiseProduct(layout_.reference(pilots));
        }
    };
    estimate();
    if (gains_.fit_to_pilots(received, fitted))
        estimate();
    return channels;
}

SlotDecoder::Channels SlotDecoder::estimate_channels(const ReceivedSlot& slot, const Header& header,
                                                     const SyncMeasurement& sync)
{
    const Index count = layout_.cell.num_subcarriers();
    Channels channels{VectorXcf::Zero(count), VectorXcf::Zero(count),
                      Eigen::ArrayXf::Constant(count, sync.noise_var)};
    const std::vector<StreamChannel> streams = estimate_streams(slot, header, sync);
    for (std::size_t i = 0; i < streams.size(); ++i) {
        channels.disturbance += streams[i].error_var;
        if (header.grants[i].is_common())
            channels.common = streams[i].gain;
        else if (header.grants[i].device == device_)
            channels.own = streams[i].gain;
        else
            channels.disturbance += streams[i].gain.array().abs2();
    }
    return channels;
}

Outcome SlotDecoder::decode_data(const ReceivedSlot& slot, const Header& header,
                                 const SyncMeasurement& sync)
{
    follow_session(header);
    drift_.add(header.slot, sync);
    const Grant *common_grant = header.grant_for(Grant::everyone),
                *own_grant = header.grant_for(device_);
    Outcome outcome{true, true, true};
    constellations_ = {};
    if (!common_grant && !own_grant)
        return outcome;

    auto [common, own, disturbance] = estimate_channels(slot, header, sync);
    const DataLayout& places = layout_.data_layout(header.grants.size());
    MatrixXcf received = slot.symbols(places.data_symbols);
    const Eigen::ArrayXf common_power = common.array().abs2(), own_power = own.array().abs2();
    // Soft bits from lost samples would spoil every later round of their block.
    if (!SymbolGains::level(received, common_power + own_power + disturbance))
        return {};
    const Eigen::ArrayXXf stale =
        (common_power + own_power).matrix() * drift_.errors(places).matrix().transpose();
    const auto sinr = [&](const Eigen::ArrayXf& signal, const Eigen::ArrayXf& rest) {
        return Eigen::ArrayXXf((stale.colwise() + rest).inverse().colwise() * signal);
    };
    const auto equalised = [&](const Grant& grant, const MatrixXcf& part, const VectorXcf& gain) {
        return layout_.groups.select(equalise(part, gain), grant.groups);
    };
    if (own_grant)
        constellations_.private_before =
            equalised(*own_grant, received.leftCols(shown), own).reshaped();

    MatrixXcf known = MatrixXcf::Zero(received.rows(), received.cols());
    if (common_grant) {
        gains_.by_common_shape.correct(
            received, known,
            {mcs_row(common_grant->mcs).bits_per_symbol, common, disturbance + own_power});
        const MatrixXcf symbols = equalised(*common_grant, received, common);
        constellations_.common = symbols.leftCols(shown).reshaped();
        const auto& block =
            decode_stream(*common_grant, symbols, sinr(common_power, disturbance + own_power));
        outcome.common = block.has_value();
        if (!block) {
            disturbance += common_power;
        } else if (own_grant) {
            known = scale_rows(common, encode_again(*common_grant, *block, received.cols()));
            gains_.fit_to_common(received, known, disturbance + own_power);
        }
    }
    if (own_grant) {
        gains_.by_own_shape.correct(received, known,
                                    {mcs_row(own_grant->mcs).bits_per_symbol, own, disturbance});
        const MatrixXcf symbols = equalised(*own_grant, received - known, own);
        constellations_.private_after = symbols.leftCols(shown).reshaped();
        outcome.own = decode_stream(*own_grant, symbols, sinr(own_power, disturbance)).has_value();
    }
    return outcome;
}

} // namespace gr::fddmimo
