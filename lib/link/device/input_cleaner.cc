// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/input_cleaner.h"

#include "math/samples.h"

namespace gr::fddmimo {
namespace {

constexpr int cleaner_memory_slots =
    64; // DC and image change slowly, and one slot shows them poorly
constexpr int samples_for_origin = 256; // enough to show a strong DC
constexpr double vast_energy = 1e30;    // beyond which floats would overflow further on
constexpr double jump = 200; // times chance: a change of gain, after which the past is no guide

} // namespace

InputCleaner::InputCleaner(const Cell& cell)
    : chance_(1.0 / (symbols_per_slot * cell.num_subcarriers()))
{
}

bool InputCleaner::clean(const Sample* samples, Eigen::Ref<VectorXcf> cleaned)
{
    const double count = cleaned.size();
    // About zero, a strong DC would leave the sums too few digits for the rest.
    const Sample origin = Eigen::Map<const VectorXcf>(samples, samples_for_origin).mean();
    const simd::Moments sums = moments_of(samples, cleaned.size(), origin);
    const Complex rest = Complex(sums.sum[0], sums.sum[1]) / count, mean = Complex(origin) + rest;
    const double power = sums.energy / count - std::norm(rest);
    const bool is_usable = sums.energy < vast_energy;
    if (!is_usable || power <= 0) { // the latter for samples that a radio lost
        cleaned.setZero();
        return is_usable;
    }
    if (std::norm(mean - dc_) > jump * chance_ * power)
        slots_seen_ = 0;
    slots_seen_ = std::min(slots_seen_ + 1, cleaner_memory_slots);
    dc_ += (mean - dc_) / static_cast<double>(slots_seen_);
    // x = s + c conj(s) has E[x²] = 2c E[|s|²].
    const Complex image =
        (Complex(sums.squares[0], sums.squares[1]) / count - rest * rest) / (2 * power);
    image_ += (image - image_) / static_cast<double>(slots_seen_);

    // Pilots repeat in every slot, so an image no larger than one slot's chance may be theirs.
    const double trust = std::max(0.0, 1 - square(chance_ / (std::norm(image_) + 1e-30)));
    const Sample cancelled(trust * image_), offset(dc_ - trust * image_ * std::conj(mean));
    simd::kernels().cancel_image(reals(samples), reals(&offset), reals(&cancelled),
                                 reals(cleaned.data()), cleaned.size());
    return true;
}

} // namespace gr::fddmimo
