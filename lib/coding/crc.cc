// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/crc.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <array>

namespace gr::fddmimo {
namespace {

/// Boost takes one byte at a time, and each must wait for the last. This takes sixteen at once, by
/// tables of what Boost makes of each byte in each place.
template <int width, std::uint32_t polynomial, bool is_reflected>
class SlicedCrc {
public:
    static std::uint32_t remainder(std::uint32_t initial, const std::uint8_t* bytes,
                                   std::size_t count)
    {
        static const Tables tables = make_tables();
        std::uint32_t state = in_byte_order(initial);
        for (; count >= slice; count -= slice, bytes += slice) {
            const std::uint32_t first = state ^ boost::endian::load_little_u32(bytes);
            state = 0;
            for (int i = slice - 1; i >= 0; --i)
                state ^= tables[i][i < 4 ? (first >> (8 * i)) & 0xff : bytes[i]];
        }
        for (; count > 0; --count)
            state = (state >> 8) ^ tables.back()[(state ^ *bytes++) & 0xff];
        return in_byte_order(state);
    }

private:
    static constexpr std::size_t slice = 16;
    using Tables = std::array<std::array<std::uint32_t, 256>, slice>;

    /// With the byte that meets the data first at the bottom. It is its own inverse.
    static std::uint32_t in_byte_order(std::uint32_t value)
    {
        return is_reflected ? value : boost::endian::endian_reverse(value) >> (32 - width);
    }

    static Tables make_tables()
    {
        Tables tables;
        std::array<std::uint8_t, slice> bytes{};
        for (std::size_t place = 0; place < slice; ++place)
            for (int value = 0; value < 256; ++value) {
                bytes[0] = value;
                tables[place][value] =
                    in_byte_order(boost::crc<width, polynomial, 0, 0, is_reflected, is_reflected>(
                        bytes.data(), slice - place));
            }
        return tables;
    }
};

} // namespace

std::uint32_t checksum(Crc kind, const Bytes& bytes)
{
    const auto remainder = kind == Crc::crc16    ? SlicedCrc<16, 0x1021, false>::remainder
                           : kind == Crc::crc24a ? SlicedCrc<24, 0x864cfb, false>::remainder
                                                 : SlicedCrc<24, 0x800063, false>::remainder;
    return remainder(0, bytes.data(), bytes.size());
}

void append_checksum(Crc kind, Bytes& bytes)
{
    std::uint8_t sum[3];
    boost::endian::store_big_u24(sum, checksum(kind, bytes));
    const int size = kind == Crc::crc16 ? 2 : 3;
    bytes.insert(bytes.end(), std::end(sum) - size, std::end(sum));
}

std::uint32_t crc32(const std::uint8_t* bytes, std::size_t count)
{
    return ~SlicedCrc<32, 0x04c11db7, true>::remainder(~0u, bytes, count);
}

} // namespace gr::fddmimo
