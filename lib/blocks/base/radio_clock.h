// SPDX-License-Identifier: GPL-3.0-or-later
// Between a radio's timestamps and streams in which sample n always means time origin + n / rate.
#pragma once

#include "blocks/base/cell_block.h"

#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo {

/// UHD's time, split so that it keeps a sample's precision for years.
struct RadioTime {
    std::int64_t seconds = 0;
    double fraction = 0;

    RadioTime plus(std::int64_t samples, double sample_rate_hz) const
    {
        const auto [whole, rest] = std::ldiv(samples, std::llround(sample_rate_hz));
        const double sum = fraction + rest / sample_rate_hz, carry = std::floor(sum);
        return {seconds + whole + std::llround(carry), sum - carry};
    }
    double samples_since(const RadioTime& origin, double sample_rate_hz) const
    {
        return std::round((seconds - origin.seconds + (fraction - origin.fraction)) *
                          sample_rate_hz);
    }
};

/// What the receiving side knows, for the sending side.
struct RadioClock {
    Shared<std::optional<RadioTime>> origin{std::nullopt};
    std::atomic<std::int64_t> now{0}; ///< in samples
};

inline io_signature::sptr radio_channels(int count)
{
    require_between("num_channels", count, 1, limits::antennas);
    return streams(count);
}

} // namespace gr::fddmimo
