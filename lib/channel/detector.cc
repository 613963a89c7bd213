// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/detector.h"

#include "common/fft.h"
#include "common/require.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

int bins_for(const Axis& axis, double oversampling)
{
    return axis.span() == 1 ? 1 : next_power_of_two(oversampling * axis.span());
}

/// Where the parabola through three equally spaced values peaks, relative to the middle one.
double peak_offset(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after;
    return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

} // namespace

Detector::Detector(const Measurement& layout)
    : layout_(layout), delay_bins_(bins_for(layout.subcarriers, 1.5)),
      angle_bins_(bins_for(layout.antennas, 2.5))
{
    const double bins_per_s = delay_bins_ * layout.step_hz;
    const double first = delay_bins_ == 1 ? 0 : std::floor(layout.min_delay_s * bins_per_s);
    const double last = std::ceil(layout.max_delay_s * bins_per_s);
    require(std::abs(first) < 1e9, "min_delay_s = ", layout.min_delay_s, " is too far from zero");
    first_bin_ = static_cast<int>(first);
    num_bins_ = static_cast<int>(std::clamp<double>(last - first + 1, 1, delay_bins_));
}

void Detector::transform(const MatrixXcd& residual)
{
    const Eigen::VectorXi& indices = layout_.subcarriers.indices();
    const int start = (first_bin_ % delay_bins_ + delay_bins_) % delay_bins_;
    const int before_wrap = std::min(num_bins_, delay_bins_ - start);
    taps_.resize(num_bins_, residual.rows());
    Eigen::ArrayXf squares = Eigen::ArrayXf::Zero(2 * num_bins_);
    InverseFft fft(delay_bins_);
    fft.input.setZero();
    for (Index n = 0; n < residual.rows(); ++n) {
        for (Index m = 0; m < residual.cols(); ++m)
            fft.input[indices[m]] = static_cast<std::complex<float>>(residual(n, m));
        fft.execute();
        taps_.col(n).head(before_wrap) = fft.output.segment(start, before_wrap);
        taps_.col(n).tail(num_bins_ - before_wrap) = fft.output.head(num_bins_ - before_wrap);
        squares +=
            Eigen::Map<Eigen::ArrayXf>(reinterpret_cast<float*>(&taps_(0, n)), squares.size())
                .square();
    }
    tap_energy_ = squares(Eigen::seqN(0, num_bins_, 2)) + squares(Eigen::seqN(1, num_bins_, 2));
}

Peak Detector::strongest(const MatrixXcd& residual, double least_energy)
{
    transform(residual);
    const Eigen::VectorXi& indices = layout_.antennas.indices();
    const int max_angle_bin = static_cast<int>(layout_.max_angle_step() / two_pi * angle_bins_);
    const auto wrapped = [&](int angle_bin) { return (angle_bin + angle_bins_) % angle_bins_; };
    ForwardFft fft(angle_bins_);
    fft.input.setZero();
    Eigen::VectorXf powers(angle_bins_);
    const auto scan_angles = [&](Index bin) {
        for (Index n = 0; n < indices.size(); ++n)
            fft.input[indices[n]] = taps_(bin, n);
        fft.execute();
        powers = fft.output.cwiseAbs2();
        if (2 * max_angle_bin + 1 < angle_bins_)
            powers.segment(max_angle_bin + 1, angle_bins_ - 2 * max_angle_bin - 1).setZero();
        return powers.maxCoeff();
    };

    // A delay's best angle takes at most its energy, less what noise leaves in the other directions
    // 99 times in 100.
    const float others = indices.size() - 1;
    const float elsewhere =
        std::max(0.0f, others - 2.3f * std::sqrt(others)) * tap_energy_.mean() / indices.size();
    const float least = least_energy * residual.size();
    Index best_bin = 0;
    tap_energy_.maxCoeff(&best_bin);
    float best = scan_angles(best_bin);
    for (Index bin = 0, first_tried = best_bin; bin < num_bins_; ++bin)
        if ((tap_energy_[bin] - elsewhere) * indices.size() > std::max(best, least) &&
            bin != first_tried)
            if (const float power = scan_angles(bin); power > best) {
                best = power;
                best_bin = bin;
            }

    int angle_bin = 0;
    scan_angles(best_bin);
    powers.maxCoeff(&angle_bin);
    const auto amplitude = [&](int bin) { return std::sqrt(powers[wrapped(bin)]); };
    const double angle = angle_bin + peak_offset(amplitude(angle_bin - 1), std::sqrt(best),
                                                 amplitude(angle_bin + 1));
    const auto amplitude_at = [&](Index delay_bin) {
        scan_angles((delay_bin + num_bins_) % num_bins_);
        return amplitude(angle_bin);
    };
    const double delay =
        first_bin_ + best_bin +
        peak_offset(amplitude_at(best_bin - 1), std::sqrt(best), amplitude_at(best_bin + 1));
    return {-two_pi * delay / delay_bins_, wrap(two_pi * angle / angle_bins_, -pi, two_pi),
            static_cast<double>(best) / residual.size()};
}

double Detector::threshold(double false_alarm_rate) const
{
    // The chance that a smooth chi-square field passes t is close to the expected Euler
    // characteristic of the set where it does. The lengths are the field's two search ranges.
    const double delays = two_pi * num_bins_ / delay_bins_ * layout_.subcarriers.spread();
    const double angles = 2 * layout_.max_angle_step() * layout_.antennas.spread();
    double t = 10;
    for (int pass = 0; pass < 6; ++pass) {
        const double peaks =
            1 + (delays + angles) * std::sqrt(t / pi) + delays * angles * (2 * t - 1) / two_pi;
        t = std::max(1.0, std::log(peaks / -std::log1p(-false_alarm_rate)));
    }
    return t;
}

} // namespace gr::fddmimo
