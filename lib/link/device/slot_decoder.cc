// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/slot_decoder.h"

#include <numeric>

namespace gr::fddmimo {
namespace {

constexpr std::size_t max_soft_blocks = 64;
constexpr int shown = 2; // OFDM symbols, in the constellations

MatrixXcf equalise(const MatrixXcf& received, const VectorXcf& gain)
{
    const Eigen::ArrayXf power = gain.array().abs2() + 1e-12f * gain.squaredNorm() + 1e-36f;
    return VectorXcf(gain.array().conjugate() / power).asDiagonal() * received;
}

} // namespace

SlotDecoder::SlotDecoder(const SlotLayout& layout, int device)
    : layout_(layout), device_(device), smoother_(layout), gains_(layout.cell.fft_size()),
      reassembler_(device)
{
}

MatrixXcf SlotDecoder::demodulate(const ReceivedSlot& slot, const std::vector<int>& symbols) const
{
    MatrixXcf received(layout_.cell.num_subcarriers(), symbols.size());
    for (std::size_t i = 0; i < symbols.size(); ++i)
        received.col(i) = slot.symbol(symbols[i]);
    return received;
}

void SlotDecoder::add_round(SoftBlock& block, const MatrixXcf& symbols, Eigen::ArrayXf precision,
                            int redundancy_version, std::uint32_t scrambling) const
{
    precision[layout_.carrier_subcarrier()] = 0;
    block.add(symbols.data(), precision.replicate(symbols.cols(), 1).eval().data(),
              redundancy_version, scrambling);
}

std::optional<Header> SlotDecoder::decode_header(const ReceivedSlot& slot,
                                                 const VectorXcf& sync_symbol,
                                                 const SyncMeasurement& sync)
{
    std::vector<int> symbols(layout_.header_symbols);
    std::iota(symbols.begin(), symbols.end(), 1);
    const StreamChannel channel =
        smoother_.estimate(sync_symbol, 0, 2, sync.profile, sync.noise_var);
    SoftBlock block(layout_.header_format());
    block.expect_zeros_from(Header::num_bytes(layout_.num_streams()));
    add_round(block, equalise(demodulate(slot, symbols), channel.gain),
              channel.gain.array().abs2() /
                  (channel.error_var + static_cast<float>(sync.noise_var)),
              0, layout_.header_scrambling());
    const std::optional<Bytes> bytes = block.decode();
    return bytes ? Header::parse(*bytes, layout_.num_streams()) : std::nullopt;
}

void SlotDecoder::forget_old_blocks(const Header& header)
{
    const bool other = header.session != last_header_.session,
               earlier = header.slot < last_header_.slot;
    if (other || (earlier && !header.restarted))
        reassembler_ = Reassembler(device_);
    if (other || header.slot <= last_header_.slot)
        blocks_.clear();
    last_header_ = header;
    blocks_.erase(blocks_.begin(), blocks_.lower_bound({header.slot - Grant::max_age, 0}));
    std::size_t kept = 0;
    for (auto block = blocks_.rbegin(); block != blocks_.rend(); ++block)
        if (block->second.soft && ++kept > max_soft_blocks)
            block->second.soft.reset();
}

const std::optional<Bytes>& SlotDecoder::decode_stream(int stream, const Header& header,
                                                       const MatrixXcf& symbols,
                                                       const Eigen::ArrayXf& precision)
{
    const Grant& grant = *header.grants[stream];
    Attempts& block = blocks_[{header.slot - grant.age, stream}];
    if (block.scheme != grant.scheme)
        block = {grant.scheme, {}, {}};
    if (block.bytes)
        return block.bytes;
    if (!block.soft)
        block.soft.emplace(layout_.data_format(grant.scheme));
    add_round(*block.soft, symbols, precision, grant.redundancy_version,
              layout_.data_scrambling(stream));
    std::optional<Bytes> bytes = block.soft->decode();
    if (bytes && reassembler_.add_block(*bytes, payloads_)) {
        block.bytes = std::move(bytes);
        block.soft.reset();
    }
    return block.bytes;
}

std::vector<StreamChannel> SlotDecoder::estimate_channels(const ReceivedSlot& slot,
                                                          const Header& header,
                                                          const SyncMeasurement& sync)
{
    const int first_symbol = layout_.pilot_symbol(0), comb = layout_.pilot_comb;
    std::vector<int> symbols(layout_.pilot_symbol(layout_.num_streams() - 1) - first_symbol + 1);
    std::iota(symbols.begin(), symbols.end(), first_symbol);
    MatrixXcf received = demodulate(slot, symbols);
    MatrixXcf fitted = MatrixXcf::Zero(received.rows(), received.cols());
    std::vector<StreamChannel> channels(layout_.num_streams());
    const auto estimate = [&] {
        for (int stream = 0; stream < layout_.num_streams(); ++stream) {
            if (!header.grants[stream])
                continue;
            const int column = layout_.pilot_symbol(stream) - first_symbol;
            const int offset = layout_.pilot_offset(stream);
            channels[stream] = smoother_.estimate(received.col(column), offset, comb, sync.profile,
                                                  sync.noise_var);
            const auto places = Eigen::seq(offset, received.rows() - 1, comb);
            fitted(places, column) =
                std::sqrt(static_cast<float>(comb)) *
                channels[stream].gain(places).cwiseProduct(layout_.reference(places));
        }
    };
    estimate();
    if (gains_.fit_to_pilots(received, fitted))
        estimate();
    return channels;
}

Outcome SlotDecoder::decode_data(const ReceivedSlot& slot, const Header& header,
                                 const SyncMeasurement& sync)
{
    forget_old_blocks(header);
    const int own_stream = device_ + 1;
    const std::optional<Grant>&common_grant = header.grants[0],
          &own_grant = header.grants[own_stream];
    Outcome outcome{true, true, true};
    constellations_ = {};
    if (!common_grant && !own_grant)
        return outcome;

    const Index count = layout_.cell.num_subcarriers();
    StreamChannel common{VectorXcf::Zero(count), {}}, own = common;
    Eigen::ArrayXf disturbance = Eigen::ArrayXf::Constant(count, sync.noise_var);
    std::vector<StreamChannel> channels = estimate_channels(slot, header, sync);
    for (int stream = 0; stream < layout_.num_streams(); ++stream) {
        if (!header.grants[stream])
            continue;
        StreamChannel& channel = channels[stream];
        disturbance += channel.error_var;
        if (stream == 0 || stream == own_stream)
            (stream == 0 ? common : own) = std::move(channel);
        else
            disturbance += channel.gain.array().abs2();
    }

    MatrixXcf received = demodulate(slot, layout_.data_symbols);
    const Eigen::ArrayXf common_power = common.gain.array().abs2(),
                         own_power = own.gain.array().abs2();
    // Soft bits from lost samples would spoil every later round of their block.
    if (!SymbolGains::level(received, common_power + own_power + disturbance))
        return {};
    if (own_grant)
        constellations_.private_before = equalise(received.leftCols(shown), own.gain).reshaped();
    MatrixXcf known = MatrixXcf::Zero(count, received.cols());
    if (common_grant) {
        gains_.by_common_shape.correct(
            received, known,
            {common_grant->scheme.bits_per_symbol, common.gain, disturbance + own_power});
        const MatrixXcf symbols = equalise(received, common.gain);
        constellations_.common = symbols.leftCols(shown).reshaped();
        const auto& bytes =
            decode_stream(0, header, symbols, common_power / (disturbance + own_power));
        outcome.common = bytes.has_value();
        if (!bytes) {
            disturbance += common_power;
        } else if (own_grant) {
            known = common.gain.asDiagonal() *
                    encode_block(layout_.data_format(common_grant->scheme), *bytes,
                                 common_grant->redundancy_version, layout_.data_scrambling(0))
                        .reshaped(count, received.cols());
            gains_.fit_to_common(received, known, disturbance + own_power);
        }
    }
    if (own_grant) {
        gains_.by_own_shape.correct(received, known,
                                    {own_grant->scheme.bits_per_symbol, own.gain, disturbance});
        received -= known;
        const MatrixXcf symbols = equalise(received, own.gain);
        constellations_.private_after = symbols.leftCols(shown).reshaped();
        outcome.own =
            decode_stream(own_stream, header, symbols, own_power / disturbance).has_value();
    }
    return outcome;
}

} // namespace gr::fddmimo
