// SPDX-License-Identifier: GPL-3.0-or-later
// Finding the symbol that starts each slot. It uses only even subcarriers, so its two halves in
// time are alike, and its odd subcarriers hold nothing but noise.
#pragma once

#include "link/delay_profile.h"
#include "link/slot_layout.h"

namespace gr::fddmimo {

struct SyncCandidate {
    int start; ///< to within half a cyclic prefix
    double offset_hz;
    std::optional<int> version; ///< of the air format, if the symbol is clearly one's
};

class SyncSearch {
public:
    explicit SyncSearch(const SlotLayout& layout);

    /// The likeliest starts among the first `count` samples, best first. A slot more must be
    /// readable.
    std::vector<SyncCandidate> find(const Sample* samples, int count) const;

private:
    /// Two like halves leave an even number of subcarriers unknown. The pilots tell it.
    SyncCandidate identify(const Sample* samples, int start, double offset_hz) const;

    const SlotLayout& layout_;
    int max_shift_;   ///< in pairs of subcarriers
    MatrixXcf steps_; ///< from each pilot to the next: [pilot, version - 1]
};

struct SyncMeasurement {
    VectorXcf channel; ///< on the even subcarriers
    double noise_var;
    DelayProfile profile;
};

/// Nothing if no path stands out from the noise.
std::optional<SyncMeasurement> measure_sync(const SlotLayout& layout, const VectorXcf& symbol);

} // namespace gr::fddmimo
