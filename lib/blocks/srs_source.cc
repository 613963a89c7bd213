// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/srs_source.h"

#include "cell/ofdm.h"
#include "sounding/srs_link.h"

namespace gr::fddmimo {

SrsSource::SrsSource(const Cell& cell, int device, std::int64_t num_slots)
    : SlotSource("srs_source", cell, 1, 1, checked(cell).slot_samples(), num_slots), device_(device)
{
    require_between("device", device, 0, cell.num_devices - 1);
}

SlotSource::Made SrsSource::make_slot(std::int64_t slot, Sample* const* outputs)
{
    std::fill_n(outputs[0], cell_.slot_samples(), Sample());
    if (cell_.sounds_in(slot))
        modulate_symbol(cell_, srs_symbol, sounding_symbol(cell_, device_, slot), outputs[0]);
    return Made::yes;
}

} // namespace gr::fddmimo
