// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace gr::fddmimo {

/// What a device has met over a stretch of slots. Each count is of slots.
struct Reception {
    int slots = 0;
    int clipped = 0;
    int synchronised = 0; ///< with this version's symbol, whatever became of the header
    int of_other_version = 0, other_version = 0;
    int headers = 0;
    int early_headers = 0; ///< in its first quarter: without any, it may only just have begun
    int answered = 0;      ///< in which the base station knew its timing
    int granted = 0, decoded = 0; ///< with a block of its own, and with any that decoded

    /// Why it gets nothing, as far as it can know. Empty if nothing is wrong.
    std::vector<std::string> troubles() const;
};

} // namespace gr::fddmimo
