// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/noise.h"

#include <boost/math/special_functions/erf.hpp>

namespace gr::fddmimo {
namespace {

constexpr int table_bits = 12, table_size = 1 << table_bits;

/// Of variance 1/4, so that two for each of two parts make unit power.
Eigen::VectorXf make_quantiles()
{
    VectorXd quantiles(table_size);
    for (int i = 0; i < table_size; ++i)
        quantiles[i] = boost::math::erf_inv((2 * i + 1.0) / table_size - 1);
    return (quantiles.normalized() * std::sqrt(table_size / 4.0)).cast<float>();
}

} // namespace

Noise::Noise(std::uint64_t seed) : state_(seed)
{
    state_ = next();
}

/// SplitMix64
std::uint64_t Noise::next()
{
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

void Noise::add(double variance, Sample* samples, Index count)
{
    static const Eigen::VectorXf quantiles = make_quantiles();
    const float scale = static_cast<float>(std::sqrt(variance));
    for (Index i = 0; i < count; ++i) {
        const std::uint64_t bits = next();
        const auto draw = [&](int n) {
            return quantiles[bits >> n * table_bits & (table_size - 1)];
        };
        samples[i] += scale * Sample(draw(0) + draw(1), draw(2) + draw(3));
    }
}

} // namespace gr::fddmimo
