// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/transmission.h"

namespace gr::fddmimo {

/// The control symbol amid an uplink block. It tells the receiver all that it needs, so the
/// receiver need not know the grants. Once decoded, it is also the block's pilots.
struct UplinkLabel : Transmission {
    static constexpr int session_bits = 14, num_bytes = 4;

    int device = 0;
    int session = 0; ///< another one means a new device, which counts its payloads from 0

    Bytes serialise() const
    {
        FieldWriter fields;
        put(fields);
        fields.put(device, device_bits);
        fields.put(session, session_bits);
        return fields.bytes(num_bytes);
    }
    static UplinkLabel parse(const Bytes& bytes)
    {
        FieldReader fields(bytes);
        return {take(fields), fields.take(device_bits), fields.take(session_bits)};
    }
};

} // namespace gr::fddmimo
