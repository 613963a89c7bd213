// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/constellation_fit.h"

#include "link/device/soft_slicer.h"
#include "math/products.h"

namespace gr::fddmimo {
namespace {

constexpr int num_rounds = 3; // each correction improves the next decisions, and costs FFTs
constexpr float unseen_disturbance = 1.3f; // the pilots miss part of what phase noise adds

/// A stream on the scale where its levels are ±1, ±3, ... ±top. Arrays are [subcarrier].
struct Levels {
    Levels(const MatrixXcf& known, const ConstellationFit::Stream& stream)
        : top((1 << (stream.bits_per_symbol / 2)) - 1),
          unit(stream.gain / std::sqrt(2 * top * (top + 2) / 3)),
          inverse_unit(unit.conjugate().array() / (unit.array().abs2() + 1e-30f)),
          noise_var((stream.disturbance * inverse_unit.array().abs2() / 2).min(1e3f)),
          snr((known.cwiseAbs2().rowwise().mean() + stream.gain.cwiseAbs2()).array() /
              stream.disturbance)
    {
    }

    float top;
    VectorXcf unit, inverse_unit;
    Eigen::ArrayXf noise_var; ///< of each part
    Eigen::ArrayXf snr;       ///< of this stream and the known one together
};

/// Corrects and decides in turn. `decide` replaces noisy levels by its decisions.
template <typename Decide>
void iterate(GainWander& wander, MatrixXcf& received, const MatrixXcf& known, const Levels& levels,
             const Eigen::ArrayXf& weights, float information, Decide decide)
{
    if (!(information > least_gain_information))
        return;
    for (int round = 0; round < num_rounds; ++round) {
        MatrixXcf decided = levels.inverse_unit.asDiagonal() * (received - known);
        decide(decided);
        const MatrixXcf sent = known + levels.unit.asDiagonal() * decided;
        const auto pass = round == 0 ? GainWander::Pass::first : GainWander::Pass::repeat;
        const bool has_changed = wander.correct(received, sent, weights / information, pass);
        if (!has_changed)
            return;
    }
}

void fit_softly(GainWander& wander, MatrixXcf& received, const MatrixXcf& known,
                const ConstellationFit::Stream& stream)
{
    const Levels levels(known, stream);
    std::vector<const SoftSlicer*> slicers;
    float information = 0;
    for (Index k = 0; k < received.rows(); ++k) {
        slicers.push_back(
            &SoftSlicer::get(stream.bits_per_symbol, unseen_disturbance * levels.noise_var[k]));
        information += slicers[k]->slope() * levels.snr[k];
    }
    iterate(wander, received, known, levels, stream.disturbance.inverse(), information,
            [&](MatrixXcf& values) {
                for (Index k = 0; k < values.rows(); ++k)
                    for (Sample& value : values.row(k))
                        value = {(*slicers[k])(value.real()), (*slicers[k])(value.imag())};
            });
}

void fit_hard(GainWander& wander, MatrixXcf& received, const MatrixXcf& known,
              const ConstellationFit::Stream& stream)
{
    const Levels levels(known, stream);
    // How much of a small offset stays in the distance to the nearest level, on average. That
    // distance is a sawtooth, and noise leaves about 2 · exp(-π² · variance / 2) of its first
    // harmonic's slope.
    const Eigen::ArrayXf slope =
        (2 * (static_cast<float>(-pi * pi / 2) * levels.noise_var.min(5)).exp()).min(1);
    iterate(wander, received, known, levels, slope / stream.disturbance,
            (slope.square() * levels.snr).sum(), [&](MatrixXcf& values) {
                Eigen::Map<Eigen::ArrayXf> parts(reals(values.data()), 2 * values.size());
                parts = (2 * ((parts - 1) / 2).rint() + 1).max(-levels.top).min(levels.top);
            });
}

} // namespace

ConstellationFit::ConstellationFit(int fft_size)
    : by_soft_decisions_(fft_size, GainWander::phase_only),
      by_hard_decisions_(fft_size, GainWander::amplitude_and_phase)
{
}

void ConstellationFit::correct(MatrixXcf& received, const MatrixXcf& known, const Stream& stream)
{
    by_soft_decisions_.begin_slot();
    by_hard_decisions_.begin_slot();
    if (by_soft_decisions_.is_due())
        fit_softly(by_soft_decisions_, received, known, stream);
    if (by_hard_decisions_.is_due())
        fit_hard(by_hard_decisions_, received, known, stream);
}

} // namespace gr::fddmimo
