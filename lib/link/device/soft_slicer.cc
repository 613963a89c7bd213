// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/soft_slicer.h"

#include <map>

namespace gr::fddmimo {

const SoftSlicer& SoftSlicer::get(int bits_per_symbol, float noise_var)
{
    thread_local std::map<std::pair<int, int>, SoftSlicer> tables;
    // With less noise the decisions are as good as hard, and with more they hardly show a level.
    constexpr float lowest_db = -14, highest_db = 14;
    const float noise_db = 10 * std::log10(noise_var);
    const int rounded_db = std::lround(std::fmin(std::fmax(noise_db, lowest_db), highest_db));
    return tables.try_emplace({bits_per_symbol, rounded_db}, bits_per_symbol, from_db(rounded_db))
        .first->second;
}

SoftSlicer::SoftSlicer(int bits_per_symbol, double noise_var)
    : top_((1 << (bits_per_symbol / 2)) - 1), reach_(top_ + std::ceil(4 * std::sqrt(noise_var))),
      residuals_(2 * static_cast<Index>(reach_) * steps_per_unit + 1)
{
    const Eigen::ArrayXf parts = Eigen::ArrayXf::LinSpaced(residuals_.size(), -reach_, reach_);
    Eigen::ArrayXf density = 0 * parts, likelihoods;
    residuals_.setZero();
    for (float level = -top_; level <= top_; level += 2) {
        likelihoods =
            ((parts - level).square() / static_cast<float>(-2 * noise_var)).max(-60).exp();
        density += likelihoods;
        residuals_ += likelihoods * (parts - level);
    }
    residuals_ /= density;
    const float total = density.sum(), squares = (density * residuals_.square()).sum();
    slope_ = squares / total / noise_var; // the Fisher information, over that of a known level
}

} // namespace gr::fddmimo
