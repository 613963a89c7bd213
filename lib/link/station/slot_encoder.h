// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/station/stream_loader.h"

namespace gr::fddmimo {

/// Writes a slot's OFDM symbols, as `Beamformer` takes them: [column][symbol and bin]. Bins
/// outside the band are left as they are.
void encode_slot(const SlotLayout& layout, const SlotPlan& plan, Sample* const* bins);

} // namespace gr::fddmimo
