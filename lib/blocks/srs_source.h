// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_source.h"

namespace gr::fddmimo {

class SrsSource : public SlotSource {
public:
    SrsSource(const Cell& cell, int device, std::int64_t num_slots);

private:
    Made make_slot(std::int64_t slot, Sample* const* outputs) override;

    const int device_;
};

} // namespace gr::fddmimo
