// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/soft_slicer.h"

#include <map>

namespace gr::fddmimo {

const SoftSlicer& SoftSlicer::get(int bits_per_symbol, float noise_var)
{
    thread_local std::map<std::pair<int, int>, SoftSlicer> tables;
    constexpr float lowest_db = -14, highest_db = 14;
    const float noise_db = 10 * std::log10(noise_var);
    const int rounded_db = std::lround(std::fmin(std::fmax(noise_db, lowest_db), highest_db));
    return tables.try_emplace({bits_per_symbol, rounded_db}, bits_per_symbol, from_db(rounded_db))
        .first->second;
}

SoftSlicer::SoftSlicer(int bits_per_symbol, double noise_var)
    : top_((1 << bits_per_symbol / 2) - 1), reach_(top_ + std::ceil(4 * std::sqrt(noise_var))),
      residuals_(2 * static_cast<Index>(reach_) * steps_per_unit + 1)
{
    const Eigen::ArrayXd levels = Eigen::ArrayXd::LinSpaced(1 << bits_per_symbol / 2, -top_, top_);
    double total = 0, squares = 0;
    for (Index place = 0; place < residuals_.size(); ++place) {
        const Eigen::ArrayXd distances =
            static_cast<double>(place) / steps_per_unit - reach_ - levels;
        const Eigen::ArrayXd likelihoods = (-distances.square() / (2 * noise_var)).exp();
        residuals_[place] = (likelihoods * distances).sum() / likelihoods.sum();
        total += likelihoods.sum();
        squares += likelihoods.sum() * square(residuals_[place]);
    }
    slope_ = squares / total / noise_var; // the Fisher information, over that of a known level
}

} // namespace gr::fddmimo
