// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/doppler.h"

#include "math/fft.h"

namespace gr::fddmimo {
namespace {

constexpr int num_frequencies = 32; // at which soundings are compared: more only cost time
constexpr int delay_oversampling = 4, newton_steps = 3; // the FFT starts them well inside the peak
constexpr int guess_soundings = 2;   // that the first guess counts as, so that it soon gives way
constexpr int memory_soundings = 32; // more would be steadier, but slower to follow
constexpr double least_correlation = 0.05; // that chance leaves
constexpr double largest_doppler_hz = 1e5; // that a DownlinkConfig accepts

/// Each path takes two complex dimensions of the noise, and the best known gain has one.
double error_share(const PathEstimate& estimate)
{
    const Index count = estimate.gain.size();
    const VectorXd variances = estimate.parameter_covariance.diagonal();
    const double one_dimension =
        (variances.segment(2 * count, count) + variances.segment(3 * count, count)).minCoeff();
    return 2 * count * one_dimension / estimate.power;
}

/// The largest |Σ products[f] · exp(j · slope · f)|.
double best_sum(const VectorXcd& products)
{
    ForwardFft fft(delay_oversampling * products.size());
    fft.input.setZero();
    fft.input.head(products.size()) = products.cast<Sample>();
    fft.execute();
    Index peak = 0;
    fft.output.cwiseAbs2().maxCoeff(&peak);

    const Eigen::ArrayXd places =
        Eigen::ArrayXd::LinSpaced(products.size(), 0, products.size() - 1);
    double slope = -two_pi * peak / fft.output.size(), best = 0;
    for (int step = 0; step < newton_steps; ++step) {
        const Eigen::ArrayXcd terms = products.array() * (slope * places).unaryExpr(&phasor);
        const Complex sum = terms.sum(), first = (terms * places).sum(),
                      second = (terms * places.square()).sum();
        best = std::max(best, std::abs(sum));
        const double curvature = (second * std::conj(sum)).real() - std::norm(first);
        if (curvature > 0)
            slope -= (first * std::conj(sum)).imag() / curvature;
    }
    return best;
}

} // namespace

void DopplerTracker::add(const PathEstimate& estimate, double time_s, double downlink_hz)
{
    if (estimate.gain.isZero(0))
        return last_.reset();
    const VectorXd freq_hz =
        estimate.band_centre_hz +
        estimate.bandwidth_hz * Eigen::ArrayXd::LinSpaced(num_frequencies, -0.5, 0.5);
    const MatrixXcd channel =
        path_response(estimate, estimate.num_antennas, estimate.antenna_spacing_m,
                      estimate.carrier_hz, freq_hz, estimate.array);
    const std::optional<Snapshot> before =
        std::exchange(last_, Snapshot{channel.normalized(), error_share(estimate), time_s});
    if (!before || time_s <= before->time_s || before->channel.rows() != channel.rows())
        return;

    const double correlation =
        best_sum(last_->channel.cwiseProduct(before->channel.conjugate()).colwise().sum());
    const double decay =
        -std::log(std::max(correlation, least_correlation)) - (last_->error + before->error) / 2;
    const double square_hz =
        decay * square(downlink_hz / estimate.carrier_hz / (pi * (time_s - before->time_s)));
    if (!(std::abs(square_hz) < square(largest_doppler_hz)))
        return;
    count_ = std::min(count_ + 1, memory_soundings);
    mean_square_hz_ += (square_hz - mean_square_hz_) / (count_ + guess_soundings);
}

} // namespace gr::fddmimo
