// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/uplink_receiver.h"

#include "cell/ofdm.h"
#include "link/access_burst.h"
#include "link/clipping.h"
#include "link/control_symbol.h"
#include "link/delay_profile.h"
#include "link/station/uplink_symbols.h"
#include "math/fft.h"

namespace gr::fddmimo {
namespace {

constexpr Index measured_antennas = 4; // enough to find a timing, and the rest only cost time
constexpr double clear_snr = 10; // on those few, at which the others are not needed for a report
constexpr int tail_in_fft_sizes = 3;    // more than an access burst
constexpr int absence_slots = 8;        // without a report, after which its access is looked for
constexpr int others_memory_slots = 64; // after a report, in which its device may still be sending
constexpr int samples_per_clipped_part = 32; // of a symbol: a few stray peaks do no harm
constexpr double least_energy_share = 1e-6;  // of a window, so that silence does not match
constexpr int request_validity_slots = 192;  // longer than from a request to its last grant's slot
constexpr std::int64_t never = -request_validity_slots;

AntennaSamples measured_of(const AntennaSamples& samples)
{
    return {samples.begin(), samples.begin() + std::min<Index>(measured_antennas, samples.size())};
}

std::optional<double> find_first_path(const Cell& cell, const MatrixXcf& received,
                                      const VectorXcf& sent, double noise_var)
{
    const MatrixXcf channel =
        raw_channel(received.leftCols(std::min(measured_antennas, received.cols())), sent);
    const std::optional<DelayProfile> profile = find_delay_profile(cell, channel, 1, noise_var);
    return profile ? std::optional(profile->first) : std::nullopt;
}

} // namespace

UplinkReceiver::UplinkReceiver(const SlotLayout& layout)
    : decoder(layout), layout_(layout),
      last_tail_(tail_in_fft_sizes * layout.cell.fft_size(), layout.cell.num_antennas),
      heard_in_(layout.cell.num_devices), power_over_few_(layout.cell.num_devices)
{
    const Cell& cell = layout.cell;
    ForwardFft fft(last_tail_.rows() + cell.slot_samples());
    fft.input.setZero();
    modulate_symbol(cell, AccessBurst::preamble_symbol, layout.access_preamble, fft.input.data());
    std::rotate(fft.input.begin(),
                fft.input.begin() + cell.symbol_start(AccessBurst::preamble_symbol),
                fft.input.end());
    fft.execute();
    matched_filter_ = fft.output.conjugate().normalized() / std::sqrt(fft.output.size());
}

bool UplinkReceiver::clips(const AntennaSamples& samples, Index first, Index count) const
{
    for (const Sample* antenna : measured_of(samples))
        if (is_clipped(antenna + first, count, full_scale_,
                       layout_.cell.fft_size() / samples_per_clipped_part))
            return true;
    return false;
}

std::optional<DeviceReport> UplinkReceiver::skim_report(int device, std::int64_t slot,
                                                        const AntennaSamples& samples) const
{
    if (!power_over_few_[device] || layout_.is_turn_of(device, slot))
        return std::nullopt;
    const MatrixXcf received = clean_symbol(layout_.cell, device, measured_of(samples));
    const std::optional<Bytes> bytes = decode_control_symbol(
        received, AckReport::num_bytes, layout_.report_scrambling(device, slot));
    if (!bytes)
        return std::nullopt;
    return DeviceReport{AckReport::parse(*bytes, slot + layout_.cell.lead_slots), device,
                        *power_over_few_[device] * mean_power(received), std::nullopt};
}

std::optional<DeviceReport> UplinkReceiver::read_report(int device, std::int64_t slot,
                                                        const AntennaSamples& samples,
                                                        double noise_var)
{
    if (std::optional<DeviceReport> report = skim_report(device, slot, samples))
        return report;
    power_over_few_[device].reset();
    const Cell& cell = layout_.cell;
    const MatrixXcf received = clean_symbol(cell, device, samples);
    const std::uint32_t scrambling = layout_.report_scrambling(device, slot);
    const std::optional<Bytes> bytes =
        decode_control_symbol(received, AckReport::num_bytes, scrambling);
    if (!bytes)
        return std::nullopt;
    DeviceReport report{AckReport::parse(*bytes, slot + cell.lead_slots), device,
                        mean_power(received), std::nullopt};
    if (received.cols() > measured_antennas) {
        const double on_few = mean_power(received.leftCols(measured_antennas));
        if (on_few > clear_snr * noise_var)
            power_over_few_[device] = *report.power / on_few;
    }
    if (layout_.is_turn_of(device, slot)) {
        report.first_path_samples = find_first_path(
            cell, received, control_symbol(*bytes, received.rows(), scrambling), noise_var);
        report.clipped = clips(samples, cell.symbol_start(device), cell.fft_size());
    }
    return report;
}

bool UplinkReceiver::is_time_to_search(std::int64_t slot) const
{
    for (std::size_t device = 0; device < heard_in_.size(); ++device)
        if (slot - heard_in_[device] >= absence_slots &&
            (layout_.is_turn_of(device, slot) || SlotLayout::is_for_late_calls(slot)))
            return true;
    return false;
}

UplinkReceiver::Match UplinkReceiver::find_preamble(const MatrixXcf& window) const
{
    const Cell& cell = layout_.cell;
    const Index antennas = std::min(measured_antennas, window.cols()), count = cell.slot_samples();
    Eigen::VectorXf matches = Eigen::VectorXf::Zero(count);
    Eigen::VectorXf powers = Eigen::VectorXf::Zero(window.rows());
    ForwardFft forward(window.rows());
    InverseFft inverse(window.rows());
    for (Index antenna = 0; antenna < antennas; ++antenna) {
        forward.input = window.col(antenna).array() - window.col(antenna).mean();
        powers += forward.input.cwiseAbs2();
        forward.execute();
        inverse.input = forward.output.cwiseProduct(matched_filter_);
        inverse.execute();
        matches += inverse.output.head(count).cwiseAbs2();
    }

    // Each match is measured against the power around it, which others' symbols raise.
    const int length = cell.fft_size() + cell.cyclic_prefix(AccessBurst::preamble_symbol);
    const double least_energy = least_energy_share * powers.sum() + 1e-30;
    double energy = powers.head(length).cast<double>().sum();
    for (Index start = 0; start < count; ++start) {
        matches[start] *= length / std::max(energy, least_energy);
        energy += static_cast<double>(powers[start + length]) - powers[start];
    }
    int start = 0;
    const double strength = matches.maxCoeff(&start);
    return {start, strength};
}

double UplinkReceiver::chance_strength(Index antennas) const
{
    const double in_band =
        static_cast<double>(layout_.cell.fft_size()) / layout_.cell.num_subcarriers();
    // For noise, a strength is the mean of n exponentials. With n up to 4, that passes
    // 1 + 6 / √n + 14 / n less than once in 10^9. Noise that fills only the band matches better.
    return (1 + 6 / std::sqrt(antennas) + 14.0 / antennas) * in_band;
}

std::optional<DeviceAccess> UplinkReceiver::read_access(std::int64_t slot, const MatrixXcf& window,
                                                        int start, double noise_var) const
{
    const Cell& cell = layout_.cell;
    // A third of the prefix is left for paths that come before the strongest.
    const int slot_start = start - cell.symbol_start(AccessBurst::preamble_symbol) -
                           cell.cyclic_prefix(AccessBurst::message_symbol) / 3;
    const AntennaSamples samples = columns_of(window, slot_start);
    const MatrixXcf message = clean_symbol(cell, AccessBurst::message_symbol, samples);
    const std::optional<Bytes> bytes =
        decode_control_symbol(message, AccessBurst::num_bytes, layout_.access_scrambling());
    if (!bytes)
        return std::nullopt;
    const AccessBurst burst = AccessBurst::parse(*bytes, slot);
    const std::optional<double> first_path =
        find_first_path(cell, clean_symbol(cell, AccessBurst::preamble_symbol, samples),
                        layout_.access_preamble, noise_var);
    if (!first_path || burst.device >= cell.num_devices)
        return std::nullopt;
    const double late_samples =
        (slot - burst.slot) * cell.slot_samples() + slot_start - last_tail_.rows() + *first_path;
    return DeviceAccess{burst.device, burst.advance_steps * layout_.advance_step() + late_samples,
                        burst.power_reduction_db, mean_power(message),
                        clips(columns_of(window), start, cell.fft_size())};
}

void UplinkReceiver::search(std::int64_t slot, const AntennaSamples& samples, double noise_var,
                            UplinkSlot& heard) const
{
    const Index count = layout_.cell.slot_samples();
    MatrixXcf window(last_tail_.rows() + count, last_tail_.cols());
    for (Index n = 0; n < window.cols(); ++n)
        window.col(n) << last_tail_.col(n), Eigen::Map<const VectorXcf>(samples[n], count);
    const Match match = find_preamble(window);
    if (match.strength > chance_strength(std::min(measured_antennas, window.cols()))) {
        heard.access = read_access(slot, window, match.start, noise_var);
        // Another device's symbols are alike on all antennas, so chance then reaches higher.
        const bool are_others_on =
            slot - *std::max_element(heard_in_.begin(), heard_in_.end()) < others_memory_slots;
        heard.faint_access =
            !heard.access && (!are_others_on || match.strength > chance_strength(1));
    }
    heard.clipped = clips(samples, 0, count);
}

void UplinkReceiver::restart()
{
    last_tail_.setZero();
    std::fill(heard_in_.begin(), heard_in_.end(), never);
    std::fill(power_over_few_.begin(), power_over_few_.end(), std::nullopt);
    asked_in_ = never;
}

void UplinkReceiver::read_reports(std::int64_t slot, const AntennaSamples& samples,
                                  double noise_var, UplinkSlot& heard)
{
    for (int device = 0; device < layout_.cell.num_devices; ++device) {
        if (heard.data && SlotLayout::yields_to_data(device))
            break;
        const std::optional<DeviceReport> report = read_report(device, slot, samples, noise_var);
        if (!report)
            continue;
        heard.reports.push_back(*report);
        heard.clipped = heard.clipped || report->clipped;
        heard_in_[device] = slot;
        if (report->wants_grants)
            asked_in_ = slot;
    }
}

UplinkSlot UplinkReceiver::receive(std::int64_t slot, const AntennaSamples& samples,
                                   std::optional<float> full_scale)
{
    const Cell& cell = layout_.cell;
    full_scale_ = full_scale;
    if (slot == 0)
        restart();
    UplinkSlot heard;
    const double noise_var =
        mean_power(clean_symbol(cell, SlotLayout::quiet_symbol, measured_of(samples)));
    if (std::isnormal(noise_var))
        heard.noise_var = noise_var;

    if (slot - asked_in_ < request_validity_slots)
        heard.data = decoder.decode(slot, samples, noise_var);
    read_reports(slot, samples, noise_var, heard);
    if (is_time_to_search(slot))
        search(slot, samples, noise_var, heard);
    if (is_time_to_search(slot + 1))
        for (Index n = 0; n < last_tail_.cols(); ++n)
            std::copy_n(samples[n] + cell.slot_samples() - last_tail_.rows(), last_tail_.rows(),
                        &last_tail_(0, n));
    return heard;
}

} // namespace gr::fddmimo
