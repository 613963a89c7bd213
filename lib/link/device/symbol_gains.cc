// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/symbol_gains.h"

#include "common/products.h"

namespace gr::fddmimo {
namespace {

constexpr float least_power = 0.1f; // of a symbol, over what the pilots promise
constexpr int decision_rounds = 3;
constexpr float least_information = 500; // the inverse of a harmonic's noise: less can only harm

/// How fast the mean distance to the nearest level grows with an offset, for levels 2 apart: 1
/// without noise, and 0 once wrong decisions hide the offset.
Eigen::ArrayXf decision_slope(const Eigen::ArrayXf& noise_var)
{
    const Eigen::ArrayXf first_harmonic = (static_cast<float>(-pi * pi / 2) * noise_var).exp();
    return (2 * first_harmonic).min(1);
}

} // namespace

bool SymbolGains::fit_to_pilots(MatrixXcf& received, const MatrixXcf& fitted)
{
    if (!by_pilots_.is_due())
        return false;
    const float energy = fitted.squaredNorm() / fitted.cols();
    return by_pilots_.correct(received, fitted,
                              Eigen::VectorXf::Constant(fitted.rows(), 1 / energy), true);
}

bool SymbolGains::level(MatrixXcf& received, const Eigen::ArrayXf& expected_power)
{
    const Eigen::VectorXf weights = expected_power.inverse() / received.rows();
    const float chance = 4 / std::sqrt(received.rows()); // four deviations of a log power
    for (Index symbol = 0; symbol < received.cols(); ++symbol) {
        const Eigen::VectorXf powers = received.col(symbol).cwiseAbs2();
        if (!(powers.sum() > least_power * expected_power.sum()))
            return false;
        const float power = powers.dot(weights);
        if (std::abs(std::log(power)) > chance)
            received.col(symbol) /= std::sqrt(power);
    }
    return true;
}

void SymbolGains::fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                                const Eigen::ArrayXf& rest_power)
{
    if (!by_common_.is_due())
        return;
    const float information = (common.cwiseAbs2().rowwise().mean().array() / rest_power).sum();
    if (information > least_information)
        by_common_.correct(received, common, rest_power.inverse() / information, true);
}

void SymbolGains::fit_to_decisions(MatrixXcf& received, const MatrixXcf& common,
                                   const VectorXcf& own_gain, int bits_per_symbol,
                                   const Eigen::ArrayXf& disturbance)
{
    if (!by_decisions_.is_due())
        return;
    // Divided by `unit`, the constellation's levels are ±1, ±3, ... ±top.
    const float top = (1 << bits_per_symbol / 2) - 1, energy = 2 * top * (top + 2) / 3;
    const Eigen::ArrayXcf unit = own_gain / std::sqrt(energy);
    const Eigen::ArrayXf unit_power = unit.abs2() + 1e-30f;
    const Eigen::ArrayXf slope = decision_slope((0.5f * disturbance / unit_power).min(10));
    const Eigen::ArrayXf power = common.cwiseAbs2().rowwise().mean().array() + energy * unit_power;
    const float information = (slope.square() * power / disturbance).sum();
    if (!(information > least_information))
        return;

    const VectorXcf to_levels = unit.conjugate() / unit_power;
    for (int round = 0; round < decision_rounds; ++round) {
        MatrixXcf levels = to_levels.asDiagonal() * (received - common);
        Eigen::Map<Eigen::ArrayXf> parts(reals(levels.data()), 2 * levels.size());
        parts = (2 * ((parts - 1) * 0.5f).rint() + 1).max(-top).min(top);
        const MatrixXcf sent = common + unit.matrix().asDiagonal() * levels;
        if (!by_decisions_.correct(received, sent, slope / disturbance / information, round == 0))
            return;
    }
}

} // namespace gr::fddmimo
