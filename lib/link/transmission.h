// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/mcs.h"
#include "link/bit_fields.h"

namespace gr::fddmimo {

/// Of a device's number, wherever one is sent.
inline constexpr int device_bits = 4;

/// What a receiver must be told of each transmission of a block, in either direction.
struct Transmission {
    static constexpr int mcs_bits = 6, redundancy_version_bits = 2, age_bits = 6;
    static constexpr int num_bits = mcs_bits + redundancy_version_bits + age_bits;
    static constexpr int max_age = (1 << age_bits) - 1;

    int mcs = 0;
    int redundancy_version = 0;
    int age = 0; ///< slots since the block was first sent, which names the block

    void put(FieldWriter& fields) const
    {
        fields.put(mcs, mcs_bits);
        fields.put(redundancy_version, redundancy_version_bits);
        fields.put(age, age_bits);
    }
    static Transmission take(FieldReader& fields)
    {
        return {fields.take(mcs_bits), fields.take(redundancy_version_bits), fields.take(age_bits)};
    }
};

} // namespace gr::fddmimo
