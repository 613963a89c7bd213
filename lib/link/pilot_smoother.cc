// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/pilot_smoother.h"

#include "cell/ofdm.h"
#include "math/linalg.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

constexpr int widest_tile = 72; // subcarriers: a wider filter removes more noise, but costs more
constexpr double stray_power = 4e-3; // allowed for anywhere in the cyclic prefix
constexpr double blur_cells = 2; // of delay, within which a profile's peak can hide a weaker path
constexpr double spoilt_noise_var = 1e9; // which gives a pilot no weight

// Delays and SNRs are rounded and bounded, so that few filters have to be made and kept.
constexpr double delay_steps_per_prefix = 18;
constexpr int snr_step_db = 4;
constexpr double least_snr = 0.1, most_snr = 1e6;
constexpr std::size_t max_filters = 2048;

} // namespace

PilotSmoother::PilotSmoother(const SlotLayout& layout)
    : layout_(layout), delay_step_(layout.cell.cyclic_prefix(1) / delay_steps_per_prefix)
{
}

std::vector<PilotSmoother::Tile> PilotSmoother::tiles_of(GroupMask groups) const
{
    std::vector<Tile> runs, tiles;
    int open_subband = -1;
    for (const ResourceGroups::Piece& piece : layout_.groups.pieces()) {
        const bool is_used = has_bit(groups, piece.group);
        if (is_used && piece.subband == open_subband)
            runs.back().width += piece.width;
        else if (is_used)
            runs.push_back({piece.start, piece.width});
        open_subband = is_used ? piece.subband : -1;
    }
    for (const auto [start, width] : runs)
        for (int tile = 0, count = (width - 1) / widest_tile + 1; tile < count; ++tile) {
            const int from = tile * width / count, to = (tile + 1) * width / count;
            tiles.push_back({start + from, to - from});
        }
    return tiles;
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
    // The correlation between subcarriers `lag` apart, for power spread evenly between two delays.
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
        among_pilots(spoilt_pilot, spoilt_pilot) += spoilt_noise_var;

    const MatrixXcd taps = product(to_pilots, plain(invert_positive(among_pilots)));
    const VectorXd explained = taps.cwiseProduct(to_pilots.conjugate()).real().rowwise().sum();
    return filter = {taps.cast<Sample>(), (1 - explained.array()).max(0).cast<float>()};
}

StreamChannel PilotSmoother::estimate(const VectorXcf& received, Places places,
                                      const DelayProfile& profile, double noise_var)
{
    return smooth(received.cwiseProduct(layout_.reference.conjugate()) /
                      std::sqrt(1.0f * places.comb),
                  places, profile, noise_var / places.comb);
}

StreamChannel PilotSmoother::smooth(VectorXcf raw, Places places, const DelayProfile& profile,
                                    double pilot_noise)
{
    const auto [offset, comb, groups] = places;
    const Index count = raw.size();
    const int carrier = layout_.carrier_subcarrier();
    raw[carrier] = 0;
    const double blur = blur_cells * layout_.cell.fft_size() / count;
    const int first_delay = static_cast<int>(std::floor((profile.first - blur) / delay_step_));
    const int last_delay = static_cast<int>(std::ceil((profile.last + blur) / delay_step_));

    StreamChannel channel{VectorXcf::Zero(count), Eigen::ArrayXf::Zero(count)};
    for (const auto [start, width] : tiles_of(groups)) {
        const int own_offset = ((offset - start) % comb + comb) % comb;
        const VectorXcf pilots = raw(Eigen::seq(start + own_offset, start + width - 1, comb));
        const int to_carrier = carrier - start - own_offset;
        const bool holds_carrier =
            to_carrier >= 0 && to_carrier % comb == 0 && carrier < start + width;
        const double snr =
            std::clamp(pilots.squaredNorm() / pilots.size() / pilot_noise - 1, least_snr, most_snr);
        const int snr_db =
            snr_step_db * static_cast<int>(std::lround(10.0 / snr_step_db * std::log10(snr)));
        const Filter& filter = filter_for({width, own_offset, comb, first_delay, last_delay, snr_db,
                                           holds_carrier ? to_carrier / comb : -1});
        channel.gain.segment(start, width) = sample_product(filter.taps, pilots);
        channel.error_var.segment(start, width) =
            filter.relative_error * static_cast<float>(snr * pilot_noise);
    }
    return channel;
}

} // namespace gr::fddmimo
