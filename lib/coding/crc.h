// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/bits.h"

namespace gr::fddmimo {

/// TS 38.212, clause 5.1.
enum class Crc { crc16, crc24a, crc24b };

/// Data followed by its own checksum has the checksum 0.
std::uint32_t checksum(Crc kind, const Bytes& bytes);
void append_checksum(Crc kind, Bytes& bytes);

/// That of Ethernet and zlib.
std::uint32_t crc32(const std::uint8_t* bytes, std::size_t count);

} // namespace gr::fddmimo
