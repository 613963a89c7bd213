// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/access_burst.h"

#include "link/bit_fields.h"
#include "link/header.h"

namespace gr::fddmimo {

Bytes AccessBurst::serialise() const
{
    FieldWriter fields;
    fields.put(device, device_bits);
    fields.put(slot, slot_bits);
    fields.put(advance_steps, UplinkCommand::advance_bits);
    fields.put(power_reduction_db, UplinkCommand::power_bits);
    return fields.bytes(num_bytes);
}

AccessBurst AccessBurst::parse(const Bytes& bytes, std::int64_t near_slot)
{
    FieldReader fields(bytes);
    return {fields.take(device_bits),
            unwrap(fields.take(slot_bits), slot_bits, near_slot + (1 << (slot_bits - 1))),
            fields.take_signed(UplinkCommand::advance_bits),
            fields.take(UplinkCommand::power_bits)};
}

} // namespace gr::fddmimo
