// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/symbol_gains.h"

#include "common/products.h"

namespace gr::fddmimo {
namespace {

constexpr float memory_slots = 16;
constexpr int decision_rounds = 4;
constexpr int slots_between_looks = 4; // at the decisions, while the gains seem steady
constexpr float hopeless_var = 1e-3f;  // of a measurement that could only do harm

/// How fast the mean distance to the nearest level grows with an offset, for levels 2 apart: 1
/// without noise, and 0 once wrong decisions hide the offset.
Eigen::ArrayXf decision_slope(const Eigen::ArrayXf& noise_var)
{
    const Eigen::ArrayXf first_harmonic = (static_cast<float>(-pi * pi / 2) * noise_var).exp();
    return (2 * first_harmonic).min(1);
}

/// Wiener's, but 0 for a variance that may be chance: data that repeats has the same in each slot.
float weight_of(float variance, float noise_var)
{
    return variance > 2 * noise_var ? variance / (variance + noise_var) : 0;
}

} // namespace

void SymbolGains::Spread::learn(const Measurement& measured)
{
    const auto follow = [&](float& variance, const Eigen::ArrayXf& errors) {
        variance += (errors.square().mean() - measured.noise_var - variance) / memory_slots;
    };
    follow(amplitude, measured.errors.real());
    follow(phase, measured.errors.imag());
}

void SymbolGains::Spread::correct(MatrixXcf& received, const Measurement& measured) const
{
    const float amplitude_weight = weight_of(amplitude, measured.noise_var),
                phase_weight = weight_of(phase, measured.noise_var);
    for (Index symbol = 0; symbol < received.cols(); ++symbol) {
        const Sample error = measured.errors[symbol];
        received.col(symbol) *=
            std::exp(-Sample(amplitude_weight * error.real(), phase_weight * error.imag()));
    }
}

void SymbolGains::level(MatrixXcf& received, const Eigen::ArrayXf& expected_power)
{
    const Eigen::VectorXf weights = expected_power.inverse() / received.rows();
    const float chance = 16.0f / received.rows(); // four deviations of a log power, squared
    for (Index symbol = 0; symbol < received.cols(); ++symbol) {
        const float excess = std::log(received.col(symbol).cwiseAbs2().dot(weights));
        if (std::isfinite(excess) && excess * excess > chance)
            received.col(symbol) *= std::exp(-excess / 2);
    }
}

void SymbolGains::fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                                const Eigen::ArrayXf& rest_power)
{
    const Eigen::VectorXf weights = rest_power.inverse();
    Measurement measured{Eigen::ArrayXcf(received.cols()), 0};
    for (Index symbol = 0; symbol < received.cols(); ++symbol) {
        const VectorXcf weighted = common.col(symbol).cwiseProduct(weights);
        const float information = weighted.dot(common.col(symbol)).real();
        measured.errors[symbol] = weighted.dot(received.col(symbol)) / information - 1.0f;
        measured.noise_var += 0.5f / information / received.cols();
    }
    if (!(measured.noise_var < 10 * hopeless_var) || !measured.errors.allFinite())
        return;
    by_common_.learn(measured);
    by_common_.correct(received, measured);
}

void SymbolGains::fit_to_decisions(MatrixXcf& received, const MatrixXcf& common,
                                   const VectorXcf& own_gain, int bits_per_symbol,
                                   const Eigen::ArrayXf& disturbance)
{
    if (slots_to_skip_-- > 0)
        return;
    // On this scale the constellation's levels are ±1, ±3, ... ±top.
    const float top = (1 << bits_per_symbol / 2) - 1, energy = 2 * top * (top + 2) / 3;
    const Eigen::ArrayXf own_power = own_gain.array().abs2() + 1e-30f;
    const Eigen::ArrayXcf to_levels = own_gain.array().conjugate() * std::sqrt(energy) / own_power;
    const Eigen::ArrayXf noise_var = (0.5f * energy * disturbance / own_power).min(1e6f);
    const Eigen::ArrayXf slope = decision_slope(noise_var), weights = slope / noise_var;
    const Eigen::ArrayXf power = (common.col(0).array() * to_levels).abs2() + energy;
    const float information = (weights * slope * power).sum();
    if (!(information > 1 / hopeless_var))
        return;

    Measurement measured{Eigen::ArrayXcf(received.cols()), 1 / information};
    Eigen::ArrayXcf own(received.rows()), nearest(received.rows());
    const auto parts = [](Eigen::ArrayXcf& values) {
        return Eigen::Map<Eigen::ArrayXf>(reals(values.data()), 2 * values.size());
    };
    for (int round = 0; round < decision_rounds; ++round) {
        for (Index symbol = 0; symbol < received.cols(); ++symbol) {
            own = (received.col(symbol) - common.col(symbol)).array() * to_levels;
            parts(nearest) = (2 * ((parts(own) - 1) * 0.5f).rint() + 1).max(-top).min(top);
            const Eigen::ArrayXcf sent = nearest + common.col(symbol).array() * to_levels;
            measured.errors[symbol] =
                (sent.conjugate() * (own - nearest) * weights).sum() / information;
        }
        if (!measured.errors.allFinite())
            return;
        if (round == 0)
            by_decisions_.learn(measured);
        if (weight_of(std::max(by_decisions_.amplitude, by_decisions_.phase), measured.noise_var) ==
            0) {
            slots_to_skip_ = slots_between_looks - 1;
            return;
        }
        by_decisions_.correct(received, measured);
    }
}

} // namespace gr::fddmimo
