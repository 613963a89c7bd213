// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/code_blocks.h"

#include "math/require.h"

namespace gr::fddmimo {
namespace {

constexpr int block_crc_bits = 24; // L

int ceil_divide(int numerator, int denominator)
{
    return (numerator + denominator - 1) / denominator;
}

} // namespace

int Segmentation::count_blocks(int num_bits, int base_graph)
{
    const int largest = base_graph == 1 ? 8448 : 3840; // K_cb
    return num_bits <= largest ? 1 : ceil_divide(num_bits, largest - block_crc_bits);
}

Segmentation::Segmentation(int num_bits, int base_graph)
    : num_blocks(count_blocks(num_bits, base_graph)), part_bits(num_bits / num_blocks),
      checked_bits(part_bits + (num_blocks > 1 ? block_crc_bits : 0))
{
    require(num_bits > 0 && (num_blocks == 1 || num_bits % (8 * num_blocks) == 0), num_bits,
            " bits do not split into ", num_blocks, " blocks");
    // K_b
    const int used_columns = base_graph == 1  ? 22
                             : num_bits > 640 ? 10
                             : num_bits > 560 ? 9
                             : num_bits > 192 ? 8
                                              : 6;
    code = &LdpcCode::get(base_graph,
                          LdpcCode::least_lifting(ceil_divide(checked_bits, used_columns)));
}

void Segmentation::write_block(const Bytes& whole, int index, Bits& bits) const
{
    const auto first = whole.begin() + index * part_bits / 8;
    Bytes part(first, first + ceil_divide(part_bits, 8));
    if (num_blocks > 1)
        append_checksum(Crc::crc24b, part);
    bits.resize(std::max<std::size_t>(bits.size(), code->num_columns() * code->lifting));
    unpack(part.data(), part.size(), bits.data());
    std::fill(&bits[checked_bits], &bits[code->information_bits()], 0);
}

CircularBuffer Segmentation::buffer() const
{
    return {code->sent_bits(), checked_bits - code->punctured_bits(),
            code->information_bits() - code->punctured_bits()};
}

int Segmentation::start(int redundancy_version) const
{
    // Table 5.4.2.1-2, for a buffer that is not limited.
    constexpr int columns[2][4] = {{0, 17, 33, 56}, {0, 13, 25, 43}};
    return columns[code->base_graph - 1][redundancy_version] * code->lifting;
}

} // namespace gr::fddmimo
