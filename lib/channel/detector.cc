// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/detector.h"

#include "math/fft.h"
#include "math/require.h"
#include "math/samples.h"

#include <algorithm>
#include <cmath>

namespace gr::fddmimo {
namespace {

constexpr double main_lobe_cells = 2.5; // within which two delays pull at each other's peaks
constexpr double over_side_lobes = 5;   // in amplitude, so that a stronger path hardly moves a peak
constexpr double delay_oversampling = 1.5; // at least; interpolation finds the peak between bins
constexpr float noise_deviations = 2.3f;   // which a Gaussian passes once in 100
constexpr int threshold_steps = 6;         // of Newton's method

} // namespace

Detector::Detector(const Measurement& measurement)
    : measurement_(measurement),
      delay_bins_(measurement.subcarriers.span() == 1
                      ? 1
                      : next_power_of_two(delay_oversampling * measurement.subcarriers.span()))
{
    const double bins_per_s = delay_bins_ * measurement.step_hz;
    const double first = delay_bins_ == 1 ? 0 : std::floor(measurement.min_delay_s * bins_per_s);
    const double last = std::ceil(measurement.max_delay_s * bins_per_s);
    require(std::abs(first) < 1e9, "min_delay_s = ", measurement.min_delay_s,
            " is too far from zero");
    first_bin_ = static_cast<int>(first);
    num_bins_ = static_cast<int>(std::clamp<double>(last - first + 1, 1, delay_bins_));
}

void Detector::transform(const PathFit& fit)
{
    const Axis& axis = measurement_.subcarriers;
    if (samples_.size() == 0)
        samples_ = measurement_.samples.cast<Sample>().transpose();
    const MatrixXcf fitted = sample_product(axis.ramps(fit.delay_steps()).cast<Sample>(),
                                            fit.beams().transpose().cast<Sample>());
    const int start = (first_bin_ % delay_bins_ + delay_bins_) % delay_bins_;
    const int before_wrap = std::min(num_bins_, delay_bins_ - start);
    taps_.resize(num_bins_, samples_.cols());
    InverseFft fft(delay_bins_);
    fft.input.setZero();
    for (Index n = 0; n < samples_.cols(); ++n) {
        if (axis.span() == axis.size())
            fft.input.head(axis.size()) = samples_.col(n) - fitted.col(n);
        else
            fft.input(axis.indices()) = samples_.col(n) - fitted.col(n);
        fft.execute();
        Sample* const taps = &taps_(0, n);
        std::copy_n(fft.output.data() + start, before_wrap, taps);
        std::copy_n(fft.output.data(), num_bins_ - before_wrap, taps + before_wrap);
    }
    tap_energy_ = row_energies(taps_);
}

Peak Detector::interpolate(Index bin)
{
    const DirectionScan::Peak direction = directions_->peak();
    const double energy = directions_->energy_at(direction.bin_x, direction.bin_y);
    const auto amplitude_at = [&](Index neighbour) {
        scan((neighbour + num_bins_) % num_bins_);
        return std::sqrt(directions_->energy_at(direction.bin_x, direction.bin_y));
    };
    const Vertex delay(amplitude_at(bin - 1), std::sqrt(energy), amplitude_at(bin + 1));
    const int num_sines = measurement_.aperture.num_sines();
    Peak peak{Eigen::RowVectorXd(1 + num_sines), energy / measurement_.subcarriers.size(), 0};
    peak.place << -two_pi * (first_bin_ + bin + delay.offset) / delay_bins_,
        direction.sines.head(num_sines);
    peak.energy = peak.grid_energy * direction.gain * delay.gain;
    return peak;
}

Peak Detector::strongest(const PathFit& fit, double least_energy)
{
    transform(fit);
    const Aperture& aperture = measurement_.aperture;
    if (!directions_)
        directions_.emplace(aperture);

    // A delay's best direction takes at most its energy, less what noise leaves in the other
    // directions 99 times in 100.
    const float others = aperture.size() - aperture.groups().size();
    const float elsewhere = std::max(0.0f, others - noise_deviations * std::sqrt(others)) *
                            tap_energy_.mean() / aperture.size();
    const float least = least_energy * samples_.rows();
    const Index first_tried =
        std::find(tap_energy_.begin(), tap_energy_.end(), tap_energy_.maxCoeff()) -
        tap_energy_.begin();
    strongest_bin_ = std::min<Index>(first_tried, num_bins_ - 1);
    Index last_tried = strongest_bin_;
    float best = scan(strongest_bin_);
    for (Index bin = 0; bin < num_bins_; ++bin) {
        const bool could_be_best = tap_energy_[bin] - elsewhere > std::max(best, least);
        if (!could_be_best || bin == first_tried)
            continue;
        const float energy = scan(bin);
        last_tried = bin;
        if (energy > best) {
            best = energy;
            strongest_bin_ = bin;
        }
    }
    if (last_tried != strongest_bin_)
        scan(strongest_bin_);
    return interpolate(strongest_bin_);
}

double Detector::side_lobe(Index bins_apart) const
{
    const Axis& axis = measurement_.subcarriers;
    const double turn =
        static_cast<double>(std::min(bins_apart, delay_bins_ - bins_apart)) / delay_bins_;
    if (turn * axis.span() < main_lobe_cells)
        return 1;
    return (1 / std::sin(pi * turn) + (axis.span() - axis.size())) / axis.size();
}

std::vector<Peak> Detector::others_apart(double least_energy)
{
    const float least = least_energy * measurement_.subcarriers.size();
    std::vector<Index> summits;
    for (Index bin = 0; bin < num_bins_; ++bin)
        if (const float energy = tap_energy_[bin];
            energy > least && bin != strongest_bin_ &&
            energy > tap_energy_[(bin + num_bins_ - 1) % num_bins_] &&
            energy >= tap_energy_[(bin + 1) % num_bins_])
            summits.push_back(bin);
    std::sort(summits.begin(), summits.end(),
              [&](Index a, Index b) { return tap_energy_[a] > tap_energy_[b]; });
    summits.insert(summits.begin(), strongest_bin_);

    std::vector<Peak> peaks;
    for (std::size_t i = 1; i < summits.size(); ++i) {
        double leakage = 0;
        for (std::size_t stronger = 0; stronger < i; ++stronger)
            leakage +=
                tap_energy_[summits[stronger]] *
                square(over_side_lobes * side_lobe(std::abs(summits[i] - summits[stronger])));
        if (!(tap_energy_[summits[i]] > leakage))
            continue;
        const float energy = scan(summits[i]);
        if (energy > std::max<double>(least, leakage))
            peaks.push_back(interpolate(summits[i]));
    }
    return peaks;
}

double Detector::threshold(double false_alarm_rate) const
{
    // The chance that a smooth chi-square field passes t is close to the expected Euler
    // characteristic of the set where it does. The field has two degrees of freedom
    // for each polarisation, and the lengths are its three search ranges.
    const Aperture& aperture = measurement_.aperture;
    const auto length = [&](int axis) {
        return 2 * aperture.side(axis).max_sine() * aperture.side(axis).spread;
    };
    const double a = two_pi * num_bins_ / delay_bins_ * measurement_.subcarriers.spread();
    const double b = length(0), c = length(1);
    const int gains = static_cast<int>(aperture.groups().size()), k = 2 * gains;
    double t = 8 + 2 * gains; // a first guess
    for (int pass = 0; pass < threshold_steps; ++pass) {
        double points = 1, log_density = 0; // the latter over exp(-t)
        for (int i = 1; i < gains; ++i) {
            points = 1 + points * i / t;
            log_density += std::log(t / i);
        }
        const double x = 2 * t;
        const double edges = (a + b + c) * std::sqrt(t / pi);
        const double faces = (a * b + a * c + b * c) * (x - (k - 1)) / two_pi;
        const double volume = a * b * c * (x * x - (2 * k - 1) * x + (k - 1) * (k - 2)) /
                              (two_pi * std::sqrt(two_pi * x));
        const double peaks = points + edges + faces + std::max(0.0, volume);
        const double excess = std::log(peaks / -std::log1p(-false_alarm_rate)) + log_density - t;
        t = std::max<double>(gains, t + excess / (1 - (gains - 1) / t)); // Newton's step
    }
    return t;
}

double Detector::median_noise_var(const PathFit& fit)
{
    transform(fit);
    const auto middle = tap_energy_.begin() + num_bins_ / 2;
    std::nth_element(tap_energy_.begin(), middle, tap_energy_.end());
    // The median of a sum of n exponentials is near n - 1/3.
    return *middle / (samples_.rows() * (samples_.cols() - 1.0 / 3));
}

} // namespace gr::fddmimo
