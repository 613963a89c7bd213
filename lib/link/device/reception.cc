// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/device/reception.h"

#include "link/diagnosis_period.h"
#include "link/slot_layout.h"

namespace gr::fddmimo {

std::vector<std::string> Reception::troubles() const
{
    std::vector<std::string> found;
    if (clipped >= repeats_to_be_sure)
        found.push_back("the device's receiver is clipping: lower its gain");

    const bool is_locked = headers >= slots / 2, was_locked_at_start = early_headers > 0;
    if (!is_locked && of_other_version >= repeats_to_be_sure)
        found.push_back("the base station uses version " + std::to_string(other_version) +
                        " of the air format, and this device version " +
                        std::to_string(air_version) + ": install one release at both ends");
    else if (headers < synchronised / 4 && synchronised >= repeats_to_be_sure)
        found.push_back("a base station is heard, but its header does not decode: it is too "
                        "faint, or its cell has other settings");
    else if (headers == 0)
        found.push_back("no base station is heard: it is off, too faint, or on another carrier");
    else if (headers >= repeats_to_be_sure && answered == 0 && was_locked_at_start)
        found.push_back("the base station does not hear this device: its uplink is too faint, "
                        "late, or on another carrier");
    else if (!is_locked && was_locked_at_start)
        found.push_back("the header decodes only now and then: the downlink is too faint");
    else if (granted >= repeats_to_be_sure && decoded == 0)
        found.push_back("the header decodes, but no data: the beam is too faint, or misses");
    return found;
}

} // namespace gr::fddmimo
