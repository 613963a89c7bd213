// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/synchronisation.h"

#include "common/fft.h"
#include "common/oscillator.h"

namespace gr::fddmimo {
namespace {

constexpr int max_candidates = 4; // pilots on an even comb have two like halves too
constexpr double weakest_path = 2e-3;
constexpr double above_noise = 12;

} // namespace

std::vector<SyncCandidate> find_sync_candidates(const Cell& cell, const Sample* samples, int count)
{
    const int half = cell.fft_size() / 2, span = half + cell.cyclic_prefix(0);
    std::vector<Complex> correlations(count + span + 1);
    std::vector<double> energies(count + span + 1);
    for (int i = 0; i < count + span; ++i) {
        const Complex early = samples[i], late = samples[i + half];
        correlations[i + 1] = correlations[i] + late * std::conj(early);
        energies[i + 1] = energies[i] + (std::norm(early) + std::norm(late)) / 2;
    }
    VectorXd likeness(count);
    for (int start = 0; start < count; ++start)
        likeness[start] =
            std::norm(correlations[start + span] - correlations[start]) /
            square(energies[start + span] - energies[start] + 1e-9 * energies.back() + 1e-100);

    std::vector<SyncCandidate> candidates;
    for (int start = 0;
         candidates.size() < max_candidates && likeness.maxCoeff(&start) > 8.0 / span;) {
        const double turn_rad = std::arg(correlations[start + span] - correlations[start]);
        candidates.push_back({start, turn_rad / pi * cell.subcarrier_spacing_hz});
        likeness(Eigen::seq(std::max(0, start - span), std::min(count - 1, start + span)))
            .setZero();
    }
    return candidates;
}

VectorXcf derotated_slot(const Cell& cell, const Sample* samples, double offset_hz)
{
    VectorXcf slot(cell.slot_samples());
    shift_frequency(samples, 0, slot.size(), -two_pi * offset_hz / cell.sample_rate_hz(),
                    slot.data());
    return slot;
}

std::optional<SyncMeasurement> measure_sync(const SlotLayout& layout, const VectorXcf& symbol)
{
    const Index count = symbol.size() / 2;
    const auto even = Eigen::seqN(0, count, 2);
    SyncMeasurement result{symbol(even).cwiseProduct(layout.reference(even).conjugate()), 0, {}};
    result.noise_var =
        (symbol(Eigen::seqN(1, count, 2)).squaredNorm() + 1e-7 * symbol.squaredNorm()) / count;

    // One bin a sample. The Blackman window keeps sidelobes below the weakest path that counts.
    const int size = layout.cell.fft_size() / 2, reach = layout.cell.cyclic_prefix(1);
    const Eigen::ArrayXf angles = Eigen::ArrayXf::LinSpaced(count, pi / count, two_pi - pi / count);
    const Eigen::VectorXf window = 0.42f - 0.5f * angles.cos() + 0.08f * (2 * angles).cos();
    InverseFft fft(size);
    fft.input.setZero();
    fft.input.head(count) = result.channel.cwiseProduct(window);
    fft.execute();
    const Eigen::VectorXf powers = fft.output.cwiseAbs2();
    int peak = 0;
    const double strongest = powers.maxCoeff(&peak);
    const double floor =
        std::max(weakest_path * strongest, above_noise * result.noise_var * window.squaredNorm());
    if (!(strongest > floor))
        return std::nullopt;

    const auto power = [&](int delay) { return powers[(delay + size) % size]; };
    peak -= peak >= size / 2 ? size : 0;
    DelayProfile& profile =
        result.profile = {static_cast<double>(peak), static_cast<double>(peak), 0};
    double total = 0;
    for (int delay = peak - reach; delay <= peak + reach; ++delay) {
        if (power(delay) <= floor)
            continue;
        total += power(delay);
        profile.centroid += delay * static_cast<double>(power(delay));
        if (power(delay) >= power(delay - 1) && power(delay) >= power(delay + 1)) {
            profile.first = std::min<double>(profile.first, delay);
            profile.last = std::max<double>(profile.last, delay);
        }
    }
    profile.centroid /= total;
    return result;
}

void FrequencyTracker::update(const VectorXcf& slot, const VectorXcf& sync_channel,
                              bool follows_last)
{
    const int size = cell_->fft_size();
    const double spacing_hz = cell_->subcarrier_spacing_hz, slot_s = cell_->slot_duration_s();
    Complex turn = 0;
    for (int symbol = 0, start = 0; symbol < symbols_per_slot; ++symbol) {
        const int prefix = cell_->cyclic_prefix(symbol);
        turn += slot.segment(start, prefix).dot(slot.segment(start + size, prefix));
        start += prefix + size;
    }
    prefix_turn_ = 0.9 * prefix_turn_ + turn * phasor(two_pi * offset_hz_ / spacing_hz);
    const double coarse_hz =
        wrap(std::arg(prefix_turn_) / two_pi * spacing_hz, offset_hz_ - spacing_hz / 2, spacing_hz);

    const double used_hz = offset_hz_;
    if (follows_last && last_channel_.size() > 0) {
        // Each derotation starts at its slot, and has reached the middle of symbol 0 by its own
        // rate.
        const double middle_s = (cell_->cyclic_prefix(0) + size / 2) / cell_->sample_rate_hz();
        const double cycles = std::arg(last_channel_.dot(sync_channel)) / two_pi +
                              (used_hz - last_offset_hz_) * middle_s;
        const double fine_hz = wrap(cycles / slot_s, coarse_hz - 0.5 / slot_s, 1 / slot_s);
        updates_ = std::abs(fine_hz - offset_hz_) > 0.1 / slot_s ? 1 : std::min(updates_ + 1, 5);
        offset_hz_ += (fine_hz - offset_hz_) / updates_;
    } else if (updates_ == 0) {
        offset_hz_ = coarse_hz;
    }
    last_channel_ = sync_channel;
    last_offset_hz_ = used_hz;
}

} // namespace gr::fddmimo
