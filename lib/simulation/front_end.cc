// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/front_end.h"

#include "math/products.h"
#include "math/require.h"

#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo {
namespace {

constexpr int piece = Resampler::piece;

FrontEndConfig checked(FrontEndConfig config)
{
    config.validate();
    return config;
}

/// How much further than one input sample each output sample lies. A receiver counts the air's
/// samples by its own clock.
double stretch_of(const FrontEndConfig& config)
{
    return config.transmits ? config.clock_error : -config.clock_error / (1 + config.clock_error);
}

/// [channel]: where in the input its first output sample lies.
VectorXd first_positions(const FrontEndConfig& config)
{
    if (config.transmits)
        return -(1 + config.clock_error) * (config.start_sample + config.delay_samples.array());
    return config.start_sample - config.delay_samples.array();
}

VectorXcf random_phases(Noise& noise, Index count, double level)
{
    VectorXcf values = VectorXcf::Zero(count);
    noise.add(1, values.data(), count);
    return values.array().sign() * static_cast<float>(level);
}

} // namespace

void FrontEndConfig::validate() const
{
    require_between("the number of channels", gain.size(), 1, limits::antennas);
    require(delay_samples.size() == gain.size(), "each channel needs a delay");
    for (const double delay : delay_samples)
        require_between("a radio's delay in samples", delay, -1e6, 1e6);
    require_between("offset_ppm", 1e6 * clock_error, -1000, 1000);
    require_between("converter_bits", converter_bits, 0, 24);
}

FrontEnd::FrontEnd(FrontEndConfig config)
    : config_(checked(std::move(config))),
      resampler_(first_positions(config_), stretch_of(config_)), noise_(config_.seed),
      leakages_(random_phases(noise_, num_channels(), config_.leakage)),
      images_(random_phases(noise_, num_channels(), config_.image)),
      phases_rad_(Eigen::VectorXf::Zero(config_.shared_lo ? 1 : num_channels()))
{
    tune();
}

void FrontEnd::retime(const FrontEndConfig& config)
{
    resampler_.retime(config_.delay_samples - config.delay_samples, stretch_of(config));
    config_.delay_samples = config.delay_samples;
    config_.clock_error = config.clock_error;
    tune();
}

void FrontEnd::tune()
{
    const double step_rad =
        two_pi * stretch_of(config_) * config_.carrier_hz / config_.sample_rate_hz;
    start_rad_ += (step_rad_ - step_rad) * num_pulled_;
    step_rad_ = step_rad;
    turns_ =
        VectorXd::LinSpaced(piece, 0, step_rad_ * (piece - 1)).unaryExpr(&phasor).cast<Sample>();
}

void FrontEnd::convert(Sample* samples, Index count) const
{
    if (config_.full_scale == 0)
        return;
    const float top = std::ldexp(1.0f, config_.converter_bits - 1);
    const auto step = static_cast<float>(config_.full_scale) / top;
    Eigen::Map<Eigen::ArrayXf> parts(reals(samples), 2 * count);
    parts = (parts * (1 / step)).max(-top).min(top - 1).rint() * step;
}

void FrontEnd::add_image_and_leakage(MatrixXcf& samples) const
{
    if (config_.image == 0 && config_.leakage == 0)
        return;
    for (Index channel = 0; channel < samples.cols(); ++channel) {
        auto column = samples.col(channel).array();
        column += images_[channel] * column.conjugate() + leakages_[channel];
    }
}

/// White noise through a one-pole filter, as a phase-locked loop leaves it.
Eigen::ArrayXcf FrontEnd::next_phase_noise(int oscillator)
{
    const double memory = std::exp(-two_pi * config_.phase_noise_hz / config_.sample_rate_hz);
    Eigen::Array<float, piece, 1> phases = Eigen::Array<float, piece, 1>::Zero();
    noise_.add(2 * square(config_.phase_noise_rad) * (1 - square(memory)),
               reinterpret_cast<Sample*>(phases.data()), piece / 2);
    float last = phases_rad_[oscillator];
    for (float& phase : phases)
        last = phase += static_cast<float>(memory) * last;
    phases_rad_[oscillator] = last;

    const Eigen::Array<float, piece, 1> cosines = phases.cos(), sines = phases.sin();
    Eigen::ArrayXcf turns(piece);
    turns.real() = cosines;
    turns.imag() = sines;
    return turns;
}

void FrontEnd::apply_oscillator(MatrixXcf& samples)
{
    const Eigen::ArrayXcf steady = turns_ * Sample(phasor(start_rad_ + step_rad_ * num_pulled_));
    Eigen::ArrayXcf turns = steady;
    for (int channel = 0; channel < num_channels(); ++channel) {
        if (config_.phase_noise_rad > 0 && channel < phases_rad_.size())
            turns = steady * next_phase_noise(channel);
        samples.col(channel).array() *= turns * Sample(config_.gain[channel]);
    }
}

void FrontEnd::push(const Sample* const* channels, Index count)
{
    for (int channel = 0; channel < num_channels(); ++channel) {
        Sample* const kept = resampler_.extend(channel, count);
        std::copy_n(channels[channel], count, kept);
        if (config_.transmits)
            convert(kept, count);
    }
}

MatrixXcf FrontEnd::pull()
{
    const bool switched_on = !resampler_.is_before_start();
    MatrixXcf samples;
    const Index count = resampler_.pull(samples);
    if (config_.transmits && switched_on)
        add_image_and_leakage(samples);
    apply_oscillator(samples);
    if (!config_.transmits) {
        add_image_and_leakage(samples);
        convert(samples.data(), samples.size());
    }
    num_pulled_ += piece;
    return count == piece ? std::move(samples) : MatrixXcf(samples.topRows(count));
}

} // namespace gr::fddmimo
