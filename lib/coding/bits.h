// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::fddmimo {

using Bytes = std::vector<std::uint8_t>;
using Bits = std::vector<std::uint8_t>; ///< one a byte
using Llrs = std::vector<std::int16_t>; ///< in units of 1 / simd::llr_unit, positive for a 0

/// The most significant bit comes first. Packing pads the front with zeros, which no CRC notices.
Bits unpack(const Bytes& bytes);
void unpack(const std::uint8_t* bytes, std::size_t count, std::uint8_t* bits);
Bytes pack(const std::uint8_t* bits, std::size_t count);

} // namespace gr::fddmimo
