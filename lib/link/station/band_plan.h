// SPDX-License-Identifier: GPL-3.0-or-later
// Who is sent to in a slot, on which beams, and in which resource-block groups.
#pragma once

#include "link/slot_layout.h"
#include "link/station/beam_powers.h"
#include "link/station/device_learner.h"

namespace gr::fddmimo {

/// A device that has something to be sent.
struct Demand {
    int device;
    const DeviceLearner* learner;
    std::size_t num_bytes;
    bool is_busy;            ///< it has more than a part of one slot can take
    int repeat_elements = 0; ///< if it waits for a repeat: as many as the block first had
    int solo_bytes = 0;      ///< that a whole slot of its own would carry
};

struct BandPlan {
    /// The devices on the precoder's joint streams. They all decode the common one.
    std::vector<int> members;
    /// The common stream, if there is one, comes last.
    std::vector<Stream> streams;
};

/// Whether a slot may have the precoder's joint streams, or only solo beams.
enum class Beams { joint_and_solo, solo_only };

/// The bytes that a device could expect of one of a slot's streams, if nothing were held back.
int expected_bytes(const SlotLayout& layout, const BeamPowers& powers, const Demand& listener,
                   const Stream& stream, const std::vector<Stream>& all);

/// Busy devices that the weights were made for share the band on the precoder's joint streams.
/// Every other device is a guest: it takes a few groups out of the band, where it is sent to alone.
/// @param demands those who have waited longest first
BandPlan plan_band(const SlotLayout& layout, const BeamPowers& powers, std::int64_t slot,
                   const std::vector<Demand>& demands, Beams beams);

} // namespace gr::fddmimo
