// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "math/samples.h"
#include "sounding/srs_link.h"

namespace gr::fddmimo {

/// Takes the soundings out of uplink slots, by a calibration that another thread may change.
class SoundingReader {
public:
    SoundingReader(const Cell& cell, const Calibration& calibration);

    void set_calibration(const Calibration& calibration);
    /// Nothing for exact silence, which stands for samples that a radio lost.
    std::optional<std::vector<Sounding>> read(std::int64_t slot,
                                              const AntennaSamples& samples) const;

private:
    const Cell cell_;
    Shared<std::shared_ptr<const SrsSeparator>> separator_{nullptr};
};

} // namespace gr::fddmimo
