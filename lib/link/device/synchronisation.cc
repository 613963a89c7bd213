// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/synchronisation.h"

#include "math/fft.h"
#include "math/oscillator.h"

namespace gr::fddmimo {
namespace {

constexpr int max_candidates = 4;     // pilots on an even comb have two like halves too
constexpr double max_offset_ppm = 25; // of a device's crystal; a wider search takes longer
/// Of the two halves, over that of noise. It can be low, since a header must decode too.
constexpr double least_likeness = 8;
constexpr double least_noise_share = 1e-7; // of the symbol: about a float's rounding
constexpr int num_versions = 8;            // that can be told apart, those to come included
constexpr double clear_likeness = 4.5;     // standard deviations of chance

/// From each of every other value to the next, with unit modulus.
template <typename Values>
VectorXcf steps_of(const Values& values)
{
    const Index count = values.size() / 2 - 1;
    return (values(Eigen::seqN(2, count, 2)).array() *
            values(Eigen::seqN(0, count, 2)).array().conjugate())
        .sign();
}

/// Of the real parts, and of the imaginary parts.
Complex median(const VectorXcd& values)
{
    const auto middle_of = [](VectorXd parts) {
        std::nth_element(parts.begin(), parts.begin() + parts.size() / 2, parts.end());
        return parts[parts.size() / 2];
    };
    return {middle_of(values.real()), middle_of(values.imag())};
}

} // namespace

SyncSearch::SyncSearch(const SlotLayout& layout)
    : layout_(layout), steps_(layout.cell.num_subcarriers() / 2 - 1, num_versions)
{
    const Cell& cell = layout.cell;
    const double most_pairs =
        1e-6 * max_offset_ppm * cell.downlink_hz / cell.subcarrier_spacing_hz / 2;
    max_shift_ = static_cast<int>(std::min<double>(std::ceil(most_pairs), cell.first_bin() / 2));
    for (int version = 1; version <= num_versions; ++version)
        steps_.col(version - 1) = steps_of(layout.reference_of_version(version));
}

SyncCandidate SyncSearch::identify(const Sample* samples, int start, double offset_hz) const
{
    const Cell& cell = layout_.cell;
    const int size = cell.fft_size();
    ForwardFft fft(size);
    shift_frequency(samples + start + cell.cyclic_prefix(0) / 2, 0, size,
                    -two_pi * offset_hz / cell.sample_rate_hz(), fft.input.data());
    fft.execute();
    VectorXcf bins(size);
    bins << fft.output.tail(size / 2), fft.output.head(size / 2);
    const VectorXcf steps = steps_of(bins);

    // Steps between neighbours leave out the timing and most of the channel.
    Eigen::MatrixXf likeness(num_versions, 2 * max_shift_ + 1);
    for (int shift = -max_shift_; shift <= max_shift_; ++shift)
        likeness.col(shift + max_shift_) =
            (steps_.adjoint() * steps.segment(cell.first_bin() / 2 + shift, steps_.rows()))
                .cwiseAbs();
    int version = 0, column = 0;
    const bool is_clear =
        likeness.maxCoeff(&version, &column) > clear_likeness * std::sqrt(steps_.rows());
    likeness.row(air_version - 1).maxCoeff(&column);
    return {start, offset_hz + 2 * (column - max_shift_) * cell.subcarrier_spacing_hz,
            is_clear ? std::optional(version + 1) : std::nullopt};
}

std::vector<SyncCandidate> SyncSearch::find(const Sample* samples, int count) const
{
    const Cell& cell = layout_.cell;
    // Schmidl and Cox's metric, |Σ late · conj(early)|² / energy², by running sums.
    const int half = cell.fft_size() / 2, span = half + cell.cyclic_prefix(0);
    VectorXcd correlation_sums = VectorXcd::Zero(count + span + 1);
    VectorXd energy_sums = VectorXd::Zero(count + span + 1);
    for (int i = 0; i < count + span; ++i) {
        const Complex early = samples[i], late = samples[i + half];
        correlation_sums[i + 1] = correlation_sums[i] + late * std::conj(early);
        energy_sums[i + 1] = energy_sums[i] + (std::norm(early) + std::norm(late)) / 2;
    }
    VectorXcd correlations = correlation_sums.segment(span, count) - correlation_sums.head(count);
    // A steady tone, such as the array's LO leakage, has two like halves everywhere.
    correlations.array() -= median(correlations(Eigen::seq(0, count - 1, half / 4)));
    const Eigen::ArrayXd energies =
        (energy_sums.segment(span, count) - energy_sums.head(count)).array() +
        (1e-9 * energy_sums[count + span] + 1e-100);
    VectorXd likeness = correlations.array().abs2() / energies.square();

    std::vector<SyncCandidate> candidates;
    while (candidates.size() < max_candidates) {
        int start = 0;
        const double best = likeness.maxCoeff(&start);
        if (!(best > least_likeness / span))
            break;
        const double offset_hz = std::arg(correlations[start]) / pi * cell.subcarrier_spacing_hz;
        candidates.push_back(identify(samples, start, offset_hz));
        likeness(Eigen::seq(std::max(0, start - span), std::min(count - 1, start + span)))
            .setZero();
    }
    return candidates;
}

std::optional<SyncMeasurement> measure_sync(const SlotLayout& layout, const VectorXcf& symbol)
{
    const Index count = symbol.size() / 2, carrier = layout.carrier_subcarrier() / 2;
    const auto even = Eigen::seqN(0, count, 2);
    VectorXcf channel = symbol(even).cwiseProduct(layout.reference(even).conjugate());
    channel[carrier] = (channel[carrier - 1] + channel[carrier + 1]) / 2.0f;
    const double noise_var = (symbol(Eigen::seqN(1, count, 2)).squaredNorm() +
                              least_noise_share * symbol.squaredNorm()) /
                             count;
    const std::optional<DelayProfile> profile =
        find_delay_profile(layout.cell, channel, 2, noise_var);
    if (!profile)
        return std::nullopt;
    return SyncMeasurement{std::move(channel), noise_var, *profile};
}

} // namespace gr::fddmimo
