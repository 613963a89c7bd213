// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/gain_wander.h"

#include "math/fft.h"

namespace gr::fddmimo {
namespace {

constexpr int wander_memory_slots = 16; // of the spectrum: more is steadier, but slower to adapt
constexpr int slots_between_looks = 16; // at a steady gain, which then costs little time
// Data that repeats has the same chance errors in every slot, so averaging does not remove them.
constexpr float chance_deviations = 4.5f;

} // namespace

GainWander::Bands GainWander::band_means(const Eigen::ArrayXf& values)
{
    return Bands::NullaryExpr([&](Index band) {
        return values(Eigen::seq(band_edges[band], band_edges[band + 1] - 1)).mean();
    });
}

Eigen::VectorXf GainWander::wiener_weights(const Bands& spectrum, const Bands& noise_var,
                                           Index num_symbols)
{
    Eigen::VectorXf weights = Eigen::VectorXf::Zero(num_harmonics);
    for (int band = 0; band < num_bands; ++band) {
        const int first = band_edges[band], count = band_edges[band + 1] - first;
        const float real_values = num_symbols * (band == 0 ? 1 : 2 * count);
        if (spectrum[band] > noise_var[band] * chance_deviations * std::sqrt(2 / real_values))
            weights.segment(first, count).fill(spectrum[band] / (spectrum[band] + noise_var[band]));
    }
    return weights;
}

void GainWander::begin_slot()
{
    is_due_ = slots_to_skip_ == 0;
    slots_to_skip_ = is_due_ ? slots_between_looks - 1 : slots_to_skip_ - 1;
}

Eigen::ArrayXcf GainWander::in_time(const VectorXcf& subcarriers) const
{
    InverseFft fft(fft_size_);
    fft.input << subcarriers, VectorXcf::Zero(fft_size_ - subcarriers.size());
    fft.execute();
    return fft.output;
}

GainWander::Measurement GainWander::measure(const MatrixXcf& errors, const MatrixXcf& sent) const
{
    Measurement measured{MatrixXcf(num_harmonics, sent.cols()),
                         MatrixXcf(num_harmonics, sent.cols()), Eigen::ArrayXf(num_harmonics)};
    const float scale = 0.5f / fft_size_;
    ForwardFft fft(fft_size_);
    for (Index symbol = 0; symbol < sent.cols(); ++symbol) {
        fft.input = in_time(errors.col(symbol)) * in_time(sent.col(symbol)).conjugate();
        fft.execute();
        for (int harmonic = 0; harmonic < num_harmonics; ++harmonic) {
            const Sample upper = fft.output[harmonic],
                         lower = std::conj(fft.output[(fft_size_ - harmonic) % fft_size_]);
            measured.amplitude(harmonic, symbol) =
                parts_ == phase_only ? 0 : scale * (upper + lower);
            measured.phase(harmonic, symbol) = scale * (upper - lower);
        }
    }
    const Eigen::VectorXf error_power = errors.cwiseAbs2().rowwise().mean(),
                          sent_power = sent.cwiseAbs2().rowwise().mean();
    for (int harmonic = 0; harmonic < num_harmonics; ++harmonic) {
        const Index count = sent.rows() - harmonic;
        measured.noise_var[harmonic] = (error_power.tail(count).dot(sent_power.head(count)) +
                                        error_power.head(count).dot(sent_power.tail(count))) /
                                       4;
    }
    return measured;
}

void GainWander::remove(const VectorXcf& amplitude, const VectorXcf& phase,
                        Eigen::Ref<VectorXcf> symbol) const
{
    VectorXcf harmonics = VectorXcf::Zero(fft_size_);
    harmonics.head(num_harmonics) = amplitude + phase;
    harmonics.tail(num_harmonics - 1) =
        (amplitude - phase).tail(num_harmonics - 1).conjugate().reverse();
    const Eigen::ArrayXcf error = in_time(harmonics);
    ForwardFft fft(fft_size_);
    fft.input = in_time(symbol) * (1.0f - error * (1.0f - 0.5f * error)); // about exp(-error)
    fft.execute();
    symbol = fft.output.head(symbol.size()) * (1.0f / fft_size_);
}

bool GainWander::correct(MatrixXcf& received, const MatrixXcf& sent, const Eigen::VectorXf& weights,
                         Pass pass)
{
    const auto [amplitude, phase, noise_vars] =
        measure(weights.asDiagonal() * (received - sent), sent);
    if (!(amplitude.squaredNorm() + phase.squaredNorm() + noise_vars.sum() < received.cols()))
        return false; // no small error, or no number
    const Bands noise_var = band_means(noise_vars);
    if (pass == Pass::first) {
        slots_learnt_ = std::min(slots_learnt_ + 1, wander_memory_slots);
        const auto follow = [&](Bands& spectrum, const MatrixXcf& harmonics) {
            const Bands seen = band_means(harmonics.cwiseAbs2().rowwise().mean()) - noise_var;
            spectrum += (seen - spectrum) / slots_learnt_;
        };
        follow(amplitude_spectrum_, amplitude);
        follow(phase_spectrum_, phase);
    }
    const Eigen::VectorXf amplitude_weights =
                              wiener_weights(amplitude_spectrum_, noise_var, received.cols()),
                          phase_weights =
                              wiener_weights(phase_spectrum_, noise_var, received.cols());
    if (amplitude_weights.isZero(0) && phase_weights.isZero(0))
        return false;
    for (Index symbol = 0; symbol < received.cols(); ++symbol)
        remove(amplitude.col(symbol).cwiseProduct(amplitude_weights),
               phase.col(symbol).cwiseProduct(phase_weights), received.col(symbol));
    slots_to_skip_ = 0;
    return true;
}

} // namespace gr::fddmimo
