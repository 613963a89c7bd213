// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_source.h"

namespace gr::fddmimo {

SlotSource::SlotSource(const Cell& cell, int items_per_slot, std::int64_t num_slots)
    : InboxBlock(cell), num_slots_(num_slots)
{
    require(num_slots >= 0, "num_slots must not be negative, but is ", num_slots);
    write_whole_slots(items_per_slot);
}

int SlotSource::general_work(int, gr_vector_int&, gr_vector_const_void_star&,
                             gr_vector_void_star& outputs)
{
    const std::int64_t slot = nitems_written(0) / output_multiple();
    if (num_slots_ > 0 && slot == num_slots_)
        return WORK_DONE;
    // Returning nothing from a source would make the scheduler nap for a long time.
    for (;;) {
        const Made made = make_slot(slot, reinterpret_cast<Sample* const*>(outputs.data()));
        if (made == Made::yes)
            return output_multiple();
        boost::this_thread::interruption_point();
        if (made == Made::never)
            return WORK_DONE;
        if (!empty_handled_p())
            return 0;
    }
}

} // namespace gr::fddmimo
