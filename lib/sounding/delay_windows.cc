// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding/delay_windows.h"

#include "math/fft.h"
#include "math/linalg.h"
#include "math/samples.h"

namespace gr::fddmimo {
namespace {

// A path may lie anywhere in its window, so the fitted delays lie closer than the band resolves,
// and a narrow window gets a few more. Each costs time.
constexpr double delay_oversampling = 1.5;
constexpr int spare_delays = 4;
// The ridge sets how deeply the other windows are removed. Near the band's edges, close windows
// can hardly be told apart, and a deep fit there would amplify the noise a thousandfold.
constexpr double deep_ridge = 1e-6, crowded_ridge = 3e-4;
constexpr Index crowded_windows = 3;

/// The least multiple of `factor` that is at least so large, and quick to transform.
int smooth_size(double at_least, int factor)
{
    for (int times = static_cast<int>(std::ceil(at_least / factor));; ++times) {
        int rest = times;
        for (const int prime : {2, 3, 5})
            while (rest % prime == 0)
                rest /= prime;
        if (rest == 1)
            return times * factor;
    }
}

/// @param inverse of gram + ridge · I
/// @param first the window's first delay
DelayWindows::Crosstalk crosstalk_of(const MatrixXd& gram, double ridge, const MatrixXd& inverse,
                                     Index first, Index width)
{
    // A matched filter for each of the window's delays sees `taps` · basis^H · received, and so
    // responds to the delays with `taps` · gram. Both shorten, as inverse · gram = I - ridge ·
    // inverse.
    const MatrixXd own = gram.block(first, first, width, width);
    const MatrixXd ridged = own + ridge * MatrixXd::Identity(width, width);
    const MatrixXcd taps = product(MatrixXcd(ridged), MatrixXd(inverse.middleRows(first, width)));
    MatrixXcd responses = -ridge * taps;
    responses.middleCols(first, width) += ridged;
    const double total = width * gram(0, 0), noise_gain = real_dot(responses, taps) / total;
    responses.middleCols(first, width) -= own;
    return {std::max(noise_gain, 1.0), responses.squaredNorm() / total / gram.rows()};
}

} // namespace

DelayWindows::DelayWindows(const Shape& shape)
{
    prepare_fit(place_delays(shape), shape.length);
}

VectorXd DelayWindows::place_delays(const Shape& shape)
{
    const double extent = shape.latest - shape.earliest;
    fft_size_ = smooth_size(delay_oversampling * shape.length + spare_delays / extent,
                            shape.shifts_per_period);
    width_ = static_cast<Index>(extent * fft_size_) + 1;
    const double earliest = (shape.earliest + shape.latest - (width_ - 1.0) / fft_size_) / 2;
    earliest_ramp_ = VectorXd::LinSpaced(shape.length, 0, -two_pi * earliest * (shape.length - 1))
                         .unaryExpr(&phasor)
                         .cast<Sample>();

    bins_.resize(width_ * shape.shifts.size());
    VectorXd steps_rad(bins_.size());
    for (Index i = 0; i < bins_.size(); ++i) {
        const int bin = shape.shifts[i / width_] * fft_size_ / shape.shifts_per_period - i % width_;
        bins_[i] = (bin + fft_size_) % fft_size_;
        steps_rad[i] = two_pi * (static_cast<double>(bin) / fft_size_ - earliest);
    }
    first_phasors_ = (-(shape.length - 1) / 2.0 * steps_rad).unaryExpr(&phasor);
    return steps_rad;
}

void DelayWindows::prepare_fit(const VectorXd& steps_rad, Index length)
{
    const Index count = steps_rad.size();
    const MatrixXd gram = MatrixXd::NullaryExpr(count, count, [&](Index row, Index col) {
        const double half = (steps_rad[col] - steps_rad[row]) / 2;
        return row == col ? length : std::sin(length * half) / std::sin(half);
    });
    double ridge = length * (count / width_ < crowded_windows ? deep_ridge : crowded_ridge);
    while (true) {
        inverse_gram_ = Cholesky(gram + ridge * MatrixXd::Identity(count, count)).inverse();
        // For the fit's projector P, noise leaves ‖I - P‖². In the delays' span, I - P = ridge ·
        // inverse.
        noise_dims_ = length - count + square(ridge) * inverse_gram_.squaredNorm();
        if (noise_dims_ >= 1)
            break;
        ridge *= 2; // on a narrow band, until something is left by which to measure the noise
    }
    for (Index first = 0; first < count; first += width_)
        crosstalk_.push_back(crosstalk_of(gram, ridge, inverse_gram_, first, width_));
}

std::vector<MatrixXcf> DelayWindows::fit(const MatrixXcf& mixed) const
{
    const Index length = mixed.rows(), antennas = mixed.cols();
    const VectorXcf unramp = earliest_ramp_.conjugate();
    MatrixXcd matches(antennas, bins_.size());
    ForwardFft forward(fft_size_);
    forward.input.setZero();
    for (Index n = 0; n < antennas; ++n) {
        multiply(&mixed(0, n), unramp.data(), forward.input.data(), length);
        forward.execute();
        for (Index i = 0; i < bins_.size(); ++i)
            matches(n, i) = Complex(forward.output[bins_[i]]) * std::conj(first_phasors_[i]);
    }

    // The inverse's large entries cancel, which takes double precision.
    const MatrixXcd gains = product(matches, inverse_gram_);
    std::vector<MatrixXcf> fits;
    InverseFft inverse(fft_size_);
    for (Index first = 0; first < bins_.size(); first += width_) {
        MatrixXcf& part = fits.emplace_back(length, antennas);
        inverse.input.setZero();
        for (Index n = 0; n < antennas; ++n) {
            for (Index i = first; i < first + width_; ++i)
                inverse.input[bins_[i]] = Sample(gains(n, i) * first_phasors_[i]);
            inverse.execute();
            multiply(inverse.output.data(), earliest_ramp_.data(), &part(0, n), length);
        }
    }
    return fits;
}

} // namespace gr::fddmimo
