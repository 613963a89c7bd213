// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/input_cleaner.h"

namespace gr::fddmimo {
namespace {

constexpr int memory_slots = 64;
constexpr double jump = 200; // times chance: a change of gain, after which the past is no guide

} // namespace

InputCleaner::InputCleaner(const Cell& cell)
    : chance_(1.0 / (symbols_per_slot * cell.num_subcarriers()))
{
}

void InputCleaner::clean(Eigen::Ref<VectorXcf> samples)
{
    const Complex mean = samples.mean();
    samples.array() -= Sample(mean);
    const double power = static_cast<double>(samples.squaredNorm()) / samples.size();
    if (power == 0) // samples that a radio lost
        return;
    if (std::norm(mean - dc_) > jump * chance_ * power)
        slots_seen_ = 0;
    slots_seen_ = std::min(slots_seen_ + 1, memory_slots);
    dc_ += (mean - dc_) / static_cast<double>(slots_seen_);
    // x = s + c conj(s) has E[x²] = 2c E[|s|²].
    const Complex image = Complex(samples.array().square().mean()) / (2 * power);
    image_ += (image - image_) / static_cast<double>(slots_seen_);

    // Pilots repeat in every slot, so an image no larger than one slot's chance may be theirs.
    const double trust = std::max(0.0, 1 - square(chance_ / (std::norm(image_) + 1e-30)));
    const Sample kept_mean(mean - dc_), cancelled(trust * image_);
    samples.array() += kept_mean - cancelled * samples.array().conjugate();
}

} // namespace gr::fddmimo
