// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/symbol_gains.h"

namespace gr::fddmimo {
namespace {

constexpr float least_power = 0.1f; // of a symbol, over what the pilots promise
/// By which a symbol's log power must be off to be corrected. Once a gain has been seen to jump,
/// smaller steps are no chance either.
constexpr float clear_deviations = 4, likely_deviations = 1;
constexpr int gain_memory_slots = 8; // for which one jump makes others likely

} // namespace

SymbolGains::SymbolGains(int fft_size)
    : by_common_shape(fft_size), by_own_shape(fft_size),
      by_common_(fft_size, GainWander::amplitude_and_phase), slots_since_jump_(gain_memory_slots)
{
}

bool SymbolGains::level(MatrixXcf& received, const Eigen::ArrayXf& expected_power)
{
    const Eigen::VectorXf weights = expected_power.inverse() / received.rows();
    const float least_deviations =
        slots_since_jump_ < gain_memory_slots ? likely_deviations : clear_deviations;
    slots_since_jump_ = std::min(slots_since_jump_ + 1, gain_memory_slots);
    for (Index symbol = 0; symbol < received.cols(); ++symbol) {
        const Eigen::VectorXf powers = received.col(symbol).cwiseAbs2();
        if (!(powers.sum() > least_power * expected_power.sum()))
            return false;
        const float power = powers.dot(weights);
        const float deviations = std::abs(std::log(power)) * std::sqrt(received.rows());
        if (deviations > clear_deviations)
            slots_since_jump_ = 0;
        if (deviations > least_deviations)
            received.col(symbol) /= std::sqrt(power);
    }
    return true;
}

void SymbolGains::fit_to_common(MatrixXcf& received, const MatrixXcf& common,
                                const Eigen::ArrayXf& rest_power)
{
    by_common_.begin_slot();
    if (!by_common_.is_due())
        return;
    const float information = (common.cwiseAbs2().rowwise().mean().array() / rest_power).sum();
    if (information > least_gain_information)
        by_common_.correct(received, common, rest_power.inverse() / information,
                           GainWander::Pass::first);
}

} // namespace gr::fddmimo
