// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/segment.h"

#include <map>

namespace gr::fddmimo {

struct Payload {
    std::int64_t number;
    Bytes bytes;
};

/// Puts one device's segments together, whatever their order and overlap, and hands each payload
/// over once and in order. It skips those that the base station has given up on.
class Reassembler {
public:
    void add(const ReceivedSegment& segment, std::vector<Payload>& finished);

private:
    struct Partial {
        Bytes bytes;
        Bits present;
        std::int64_t missing;
    };

    std::map<std::int64_t, Partial> partials_;
    std::int64_t next_ = 0, held_bytes_ = 0;
};

} // namespace gr::fddmimo
