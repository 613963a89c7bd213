// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/noise.h"
#include "simulation/resampler.h"

namespace gr::fddmimo {

/// One direction of one radio. Levels are amplitudes, in the unit of the samples.
struct FrontEndConfig {
    bool transmits = false;
    VectorXcd gain;          ///< of each channel's chain
    VectorXd delay_samples;  ///< of each channel's chain
    double start_sample = 0; ///< of the air, at which the radio's own count begins
    double clock_error = 0;  ///< how much too fast its crystal runs, as a fraction
    double carrier_hz = 0, sample_rate_hz = 1;
    double leakage = 0; ///< a transmitter's LO leakage, or a receiver's DC
    double image = 0;   ///< relative to the signal
    double phase_noise_rad = 0, phase_noise_hz = 0; ///< RMS, and the corner of its spectrum
    bool shared_lo = true;                          ///< one phase noise for all channels
    double full_scale = 0;                          ///< of each part; 0 for no converter
    int converter_bits = 0;
    std::uint64_t seed = 0;

    void validate() const;
};

/// What lies between a radio's samples and its antennas. A transmitter's samples pass its
/// converter, sample clock, IQ mixer, oscillator and chains. A receiver's pass them in reverse.
class FrontEnd {
public:
    explicit FrontEnd(FrontEndConfig config);

    int num_channels() const { return static_cast<int>(config_.gain.size()); }

    /// Takes that configuration's clock error and delays. The oscillator's phase does not jump.
    void retime(const FrontEndConfig& config);

    void push(const Sample* const* channels, Index count);
    void finish() { resampler_.finish(); }
    bool has_piece() const { return resampler_.has_piece(); }
    /// The next samples, as [sample, channel].
    MatrixXcf pull();

private:
    void tune();
    void convert(Sample* samples, Index count) const;
    void add_image_and_leakage(MatrixXcf& samples) const;
    void apply_oscillator(MatrixXcf& samples);
    Eigen::ArrayXcf next_phase_noise(int oscillator);

    FrontEndConfig config_;
    Resampler resampler_;
    Noise noise_;
    VectorXcf leakages_, images_; ///< [channel], each with a phase of its own
    Eigen::VectorXf phases_rad_;  ///< of each oscillator's noise
    double step_rad_ = 0;         ///< of the carrier's offset
    double start_rad_ = 0;        ///< its phase at sample 0, had the step always been this
    Eigen::ArrayXcf turns_;       ///< by that offset, over one piece
    std::int64_t num_pulled_ = 0;
};

} // namespace gr::fddmimo
