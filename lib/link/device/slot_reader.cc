// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/slot_reader.h"

#include "link/device/equaliser.h"

#include <numeric>

namespace gr::fddmimo {

SlotReader::SlotReader(const SlotLayout& layout, int device)
    : layout_(layout), device_(device), smoother_(layout),
      wander_(layout.cell.fft_size(), GainWander::amplitude_and_phase)
{
}

std::optional<Header> SlotReader::decode_header(const ReceivedSlot& slot,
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
    block.add(symbols.data(),
              inverse_noise_var_in(layout_, all, sinr.replicate(1, symbols.cols())).data(),
              symbols.size(), 0, layout_.header_scrambling());
    const std::optional<Bytes> bytes = block.decode();
    return bytes ? layout_.header_format.parse(*bytes) : std::nullopt;
}

bool SlotReader::steady_pilots(MatrixXcf& received, const MatrixXcf& fitted)
{
    wander_.begin_slot();
    if (!wander_.is_due())
        return false;
    const float energy = fitted.squaredNorm() / fitted.cols();
    return wander_.correct(received, fitted, Eigen::VectorXf::Constant(fitted.rows(), 1 / energy),
                           GainWander::Pass::first);
}

std::vector<StreamChannel> SlotReader::estimate_streams(const ReceivedSlot& slot,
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
    const bool have_changed = steady_pilots(received, fitted);
    if (have_changed)
        estimate();
    return channels;
}

SlotData SlotReader::read_data(const ReceivedSlot& slot, const Header& header,
                               const SyncMeasurement& sync)
{
    drift_.add(header.slot, sync);
    if (!header.grant_for(Grant::everyone) && !header.grant_for(device_))
        return {header};

    const Index count = layout_.cell.num_subcarriers();
    const DataLayout& places = layout_.data_layout(header.grants.size());
    SlotData data{header,
                  slot.symbols(places.data_symbols),
                  VectorXcf::Zero(count),
                  VectorXcf::Zero(count),
                  Eigen::ArrayXf::Constant(count, sync.noise_var),
                  drift_.errors(places)};
    const std::vector<StreamChannel> streams = estimate_streams(slot, header, sync);
    for (std::size_t i = 0; i < streams.size(); ++i) {
        data.disturbance += streams[i].error_var;
        if (header.grants[i].is_common())
            data.common = streams[i].gain;
        else if (header.grants[i].device == device_)
            data.own = streams[i].gain;
        else
            data.disturbance += streams[i].gain.array().abs2();
    }
    return data;
}

} // namespace gr::fddmimo
