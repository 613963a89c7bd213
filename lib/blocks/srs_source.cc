// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_source.h"
#include "cell/ofdm.h"
#include "sounding/srs_link.h"

#include <gnuradio/fddmimo/srs_source.h>

namespace gr::fddmimo {
namespace {

class SrsSource : public srs_source, public SlotSource {
public:
    SrsSource(const Cell& cell, int device, std::int64_t num_slots)
        : gr::block("srs_source", streams(0), streams(1)),
          SlotSource(cell, checked(cell).slot_samples(), num_slots), device_(device)
    {
        require_between("device", device, 0, cell.num_devices - 1);
    }

private:
    Made make_slot(std::int64_t slot, Sample* const* outputs) override
    {
        std::fill_n(outputs[0], cell_.slot_samples(), Sample());
        if (cell_.sounds_in(slot))
            modulate_symbol(cell_, srs_symbol, sounding_symbol(cell_, device_, slot), outputs[0]);
        return Made::yes;
    }

    const int device_;
};

} // namespace

srs_source::sptr srs_source::make(const Cell& cell, int device, std::int64_t num_slots)
{
    return gnuradio::make_block_sptr<SrsSource>(cell, device, num_slots);
}

} // namespace gr::fddmimo
