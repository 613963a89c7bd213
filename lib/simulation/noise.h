// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <cstdint>

namespace gr::fddmimo {

/// Seeded white complex Gaussian noise. Each part is the sum of two draws from a table of 4096
/// quantiles, which reaches 5.2 standard deviations and is several times faster than Box-Muller.
class Noise {
public:
    explicit Noise(std::uint64_t seed);

    void add(double variance, Sample* samples, Index count);

private:
    std::uint64_t next();

    std::uint64_t state_;
};

} // namespace gr::fddmimo
