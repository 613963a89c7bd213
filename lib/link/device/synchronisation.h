// SPDX-License-Identifier: GPL-3.0-or-later
// Timing and frequency, from the symbol that starts each slot. It uses only even subcarriers, so
// its two halves in time are alike, and its odd subcarriers hold nothing but noise.
#pragma once

#include "link/device/pilot_smoother.h"

namespace gr::fddmimo {

struct SyncCandidate {
    int start;        ///< to within half a cyclic prefix
    double offset_hz; ///< unambiguous within one subcarrier spacing either way
};

/// The likeliest starts among the first `count` samples, best first. A slot more must be readable.
std::vector<SyncCandidate> find_sync_candidates(const Cell& cell, const Sample* samples, int count);

/// A slot's samples, with a frequency offset taken out.
VectorXcf derotated_slot(const Cell& cell, const Sample* samples, double offset_hz);

struct SyncMeasurement {
    VectorXcf channel; ///< on the even subcarriers
    double noise_var;
    DelayProfile profile;
};

/// Nothing if no path stands out from the noise.
std::optional<SyncMeasurement> measure_sync(const SlotLayout& layout, const VectorXcf& symbol);

/// Follows the carrier offset. The turn of the channel from slot to slot gives it finely, and the
/// cyclic prefixes tell which of that turn's aliases is meant.
class FrequencyTracker {
public:
    FrequencyTracker(const Cell& cell, double offset_hz) : cell_(&cell), offset_hz_(offset_hz) {}

    double offset_hz() const { return offset_hz_; }

    /// @param slot as derotated by offset_hz()
    /// @param follows_last whether it began exactly one slot after the last
    void update(const VectorXcf& slot, const VectorXcf& sync_channel, bool follows_last);

private:
    const Cell* cell_;
    double offset_hz_;
    Complex prefix_turn_ = 0;
    VectorXcf last_channel_;
    double last_offset_hz_ = 0;
    int updates_ = 0;
};

} // namespace gr::fddmimo
