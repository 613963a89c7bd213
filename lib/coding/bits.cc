// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bits.h"

#include <boost/endian/conversion.hpp>

#include <array>

namespace gr::fddmimo {
namespace {

/// One multiplication by this moves a byte's bits to eight bytes' ends, or back.
constexpr std::uint64_t spreader = 0x8040201008040201;
constexpr std::uint64_t lowest_bit_of_each_byte = 0x0101010101010101;

} // namespace

void unpack(const std::uint8_t* bytes, std::size_t count, std::uint8_t* bits)
{
    static const auto spread = [] {
        std::array<std::uint64_t, 256> table;
        for (std::size_t byte = 0; byte < table.size(); ++byte)
            table[byte] = ((byte * spreader) >> 7) & lowest_bit_of_each_byte;
        return table;
    }();
    for (std::size_t i = 0; i < count; ++i)
        boost::endian::store_little_u64(bits + 8 * i, spread[bytes[i]]);
}

Bits unpack(const Bytes& bytes)
{
    Bits bits(8 * bytes.size());
    unpack(bytes.data(), bytes.size(), bits.data());
    return bits;
}

Bytes pack(const std::uint8_t* bits, std::size_t count)
{
    Bytes bytes((count + 7) / 8);
    const std::size_t odd = count % 8;
    for (std::size_t i = 0; i < odd; ++i)
        bytes[0] = bytes[0] << 1 | bits[i];
    std::uint8_t* const whole = bytes.data() + (odd > 0);
    for (std::size_t i = 0; i < count / 8; ++i)
        whole[i] = (boost::endian::load_little_u64(bits + odd + 8 * i) * spreader) >> 56;
    return bytes;
}

} // namespace gr::fddmimo
