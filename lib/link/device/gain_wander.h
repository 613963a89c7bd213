// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <array>

namespace gr::fddmimo {

/// The inverse of the noise in one harmonic, below which a measurement can only do harm.
inline constexpr float least_gain_information = 300;

/// Finds and removes a gain that wanders in time, given a guess at what was sent.
///
/// Within one symbol, such a gain is a sum of harmonics, and harmonic j leaks each subcarrier into
/// the one j above it. The harmonics are measured by that leak, and Wiener-filtered with a spectrum
/// that is learnt over the slots, for amplitude and phase apart. A steady radio thus loses nothing.
class GainWander {
public:
    enum Parts { amplitude_and_phase, phase_only };
    /// Only the first pass over a slot adds to the learnt spectrum.
    enum class Pass { first, repeat };

    GainWander(int fft_size, Parts parts) : fft_size_(fft_size), parts_(parts) {}

    void begin_slot();
    /// Whether to call `correct` in this slot. While the gain seems steady, most are not worth it.
    bool is_due() const { return is_due_; }

    /// Matrices are [subcarrier, symbol]. Returns whether there was anything to correct.
    /// @param sent as it should have arrived
    /// @param weights of each subcarrier's error, such that a gain of 1 + e measures as e
    bool correct(MatrixXcf& received, const MatrixXcf& sent, const Eigen::VectorXf& weights,
                 Pass pass);

private:
    /// Harmonics are learnt in bands, each from one edge up to the next.
    static constexpr std::array band_edges{0, 1, 3, 6, 11, 18, 28, 42};
    static constexpr int num_bands = band_edges.size() - 1, num_harmonics = band_edges.back();
    using Bands = Eigen::Array<float, num_bands, 1>;

    /// The harmonics from 0 up: [harmonic, symbol].
    struct Measurement {
        MatrixXcf amplitude, phase;
        Eigen::ArrayXf noise_var; ///< [harmonic], of either
    };

    static Bands band_means(const Eigen::ArrayXf& values);
    static Eigen::VectorXf wiener_weights(const Bands& spectrum, const Bands& noise_var,
                                          Index num_symbols);
    Measurement measure(const MatrixXcf& errors, const MatrixXcf& sent) const;
    void remove(const VectorXcf& amplitude, const VectorXcf& phase,
                Eigen::Ref<VectorXcf> symbol) const;
    Eigen::ArrayXcf in_time(const VectorXcf& subcarriers) const;

    int fft_size_;
    Parts parts_;
    Bands amplitude_spectrum_ = Bands::Zero(), phase_spectrum_ = Bands::Zero();
    int slots_learnt_ = 0, slots_to_skip_ = 0;
    bool is_due_ = false;
};

} // namespace gr::fddmimo
