// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/pilot_smoother.h"

#include "common/linalg.h"
#include "common/products.h"
#include "sounding/ofdm.h"

namespace gr::fddmimo {
namespace {

constexpr int widest_tile = 72;
constexpr double stray_power = 4e-3; // allowed for anywhere in the cyclic prefix
constexpr std::size_t max_filters = 1024;

} // namespace

PilotSmoother::PilotSmoother(const SlotLayout& layout)
    : layout_(layout), delay_step_(layout.cell.cyclic_prefix(1) / 18.0)
{
    const Cell& cell = layout.cell;
    for (int subband = 0; subband < cell.num_subbands; ++subband) {
        const int first = cell.subband_start(subband),
                  width = cell.subband_start(subband + 1) - first;
        const int tiles = (width - 1) / widest_tile + 1;
        for (int tile = 0; tile < tiles; ++tile)
            tile_starts_.push_back(first + tile * width / tiles);
    }
    tile_starts_.push_back(cell.num_subcarriers());
}

const PilotSmoother::Filter& PilotSmoother::filter_for(const Shape& shape)
{
    if (filters_.size() >= max_filters)
        filters_.clear();
    const auto [width, offset, comb, first_delay, last_delay, snr_db, spoilt_pilot] = shape;
    Filter& filter = filters_[{width, offset, comb, first_delay, last_delay, snr_db, spoilt_pilot}];
    if (filter.taps.size() > 0)
        return filter;

    const Cell& cell = layout_.cell;
    const auto spread = [&](int lag, double from, double to) {
        return sinc(lag * (to - from) / cell.fft_size()) *
               phasor(-pi * lag * (from + to) / cell.fft_size());
    };
    VectorXcd correlation(2 * width - 1);
    for (int lag = 1 - width; lag < width; ++lag)
        correlation[lag + width - 1] =
            (1 - stray_power) * spread(lag, first_delay * delay_step_, last_delay * delay_step_) +
            stray_power * spread(lag, -window_advance(cell), cell.cyclic_prefix(1));
    const int pilots = (width - offset - 1) / comb + 1;
    MatrixXcd to_pilots(width, pilots);
    for (int p = 0; p < pilots; ++p)
        to_pilots.col(p) = correlation.segment(width - 1 - offset - p * comb, width);
    MatrixXcd among_pilots = to_pilots(Eigen::seqN(offset, pilots, comb), Eigen::all);
    among_pilots.diagonal().array() += from_db(-snr_db);
    if (spoilt_pilot >= 0)
        among_pilots(spoilt_pilot, spoilt_pilot) += 1e9;

    const MatrixXcd taps = product(to_pilots, plain(invert_positive(among_pilots)));
    const VectorXd explained = taps.cwiseProduct(to_pilots.conjugate()).real().rowwise().sum();
    return filter = {taps.cast<Sample>(), (1 - explained.array()).max(0).cast<float>()};
}

StreamChannel PilotSmoother::estimate(const VectorXcf& received, int offset, int comb,
                                      const DelayProfile& profile, double noise_var)
{
    const Index count = received.size();
    const int carrier = layout_.carrier_subcarrier();
    VectorXcf raw = received.cwiseProduct(layout_.reference.conjugate()) * std::sqrt(1.0f / comb);
    raw[carrier] = 0;
    const double pilot_noise = noise_var / comb;
    // A profile's peaks can hide weaker paths a resolution cell or two away.
    const double blur = 2.0 * layout_.cell.fft_size() / count;
    const int first_delay = static_cast<int>(std::floor((profile.first - blur) / delay_step_));
    const int last_delay = static_cast<int>(std::ceil((profile.last + blur) / delay_step_));

    StreamChannel channel{VectorXcf(count), Eigen::ArrayXf(count)};
    for (std::size_t tile = 0; tile + 1 < tile_starts_.size(); ++tile) {
        const int start = tile_starts_[tile], width = tile_starts_[tile + 1] - start;
        const int own_offset = ((offset - start) % comb + comb) % comb;
        const VectorXcf pilots = raw(Eigen::seq(start + own_offset, start + width - 1, comb));
        const int to_carrier = carrier - start - own_offset;
        const bool holds_carrier =
            to_carrier >= 0 && to_carrier % comb == 0 && carrier < start + width;
        const double snr =
            std::clamp(pilots.squaredNorm() / pilots.size() / pilot_noise - 1, 0.1, 1e6);
        const int snr_db = 4 * static_cast<int>(std::lround(2.5 * std::log10(snr)));
        const Filter& filter = filter_for({width, own_offset, comb, first_delay, last_delay, snr_db,
                                           holds_carrier ? to_carrier / comb : -1});
        channel.gain.segment(start, width).noalias() = filter.taps * pilots;
        channel.error_var.segment(start, width) =
            filter.relative_error * static_cast<float>(snr * pilot_noise);
    }
    return channel;
}

} // namespace gr::fddmimo
