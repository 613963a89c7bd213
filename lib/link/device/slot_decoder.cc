// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/slot_decoder.h"

#include "link/device/equaliser.h"

namespace gr::fddmimo {
namespace {

constexpr int shown = 2; // OFDM symbols, in the constellations: enough points, and cheap to copy

std::string modulation_of(const Grant* grant)
{
    if (!grant)
        return "";
    const int bits = mcs_row(grant->mcs).bits_per_symbol;
    return bits == 2 ? "QPSK" : std::to_string(1 << bits) + "-QAM";
}

} // namespace

SlotDecoder::SlotDecoder(const SlotLayout& layout, int device)
    : harq(device), layout_(layout), device_(device), gains_(layout.cell.fft_size())
{
}

void SlotDecoder::follow_session(const Header& header)
{
    if (header.session != last_session_ || (header.slot < last_slot_ && !header.restarted))
        harq.begin_session();
    last_session_ = header.session;
    last_slot_ = header.slot;
    harq.begin_slot(header.slot);
}

const std::optional<HarqReceiver::Decoded>&
SlotDecoder::decode_stream(const Grant& grant, const MatrixXcf& symbols, Eigen::ArrayXXf sinr)
{
    const auto first_elements = grant.age == 0 ? std::optional<int>(symbols.size()) : std::nullopt;
    return harq.add({grant, grant.column(), layout_.data_scrambling(grant.column()), first_elements,
                     symbols, inverse_noise_var_in(layout_, grant.groups, std::move(sinr))},
                    &helper_);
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

Outcome SlotDecoder::decode(SlotData data)
{
    auto& [header, received, common, own, disturbance, drift_errors] = data;
    follow_session(header);
    const Grant *common_grant = header.grant_for(Grant::everyone),
                *own_grant = header.grant_for(device_);
    Outcome outcome{true, true, true};
    constellations_ = {};
    if (!common_grant && !own_grant)
        return outcome;

    const Eigen::ArrayXf common_power = common.array().abs2(), own_power = own.array().abs2();
    // Soft bits from lost samples would spoil every later round of their block.
    if (!gains_.level(received, common_power + own_power + disturbance))
        return {};
    constellations_.common_modulation = modulation_of(common_grant);
    constellations_.private_modulation = modulation_of(own_grant);
    const Eigen::ArrayXXf stale =
        (common_power + own_power).matrix() * drift_errors.matrix().transpose();
    const auto sinr = [&](const Eigen::ArrayXf& signal, const Eigen::ArrayXf& rest) {
        return Eigen::ArrayXXf((stale.colwise() + rest).inverse().colwise() * signal);
    };
    const auto equalised = [&](const Grant& grant, const Eigen::Ref<const MatrixXcf>& part,
                               const VectorXcf& gain) {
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
