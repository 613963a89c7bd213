// SPDX-License-Identifier: GPL-3.0-or-later
// Bytes to symbols and back: CRC, segmentation, LDPC, rate matching, scrambling and QAM.
#pragma once

#include "coding/code_blocks.h"
#include "math/numeric.h"

#include <optional>

namespace gr::fddmimo {

class Helper;

struct TransportFormat {
    /// Takes the most bytes, up to `max_bytes`, that split evenly into code blocks.
    /// @param code_rate the nominal one, which picks the base graph; by default the true one
    TransportFormat(int max_bytes, int num_symbols, int bits_per_symbol,
                    std::optional<double> code_rate = std::nullopt);

    Crc crc() const;
    Segmentation segmentation() const;

    int num_bytes, num_symbols, bits_per_symbol;

private:
    int base_graph() const;
    int bits_with_crc() const;

    std::optional<double> code_rate_;
};

/// @param redundancy_version 0 to 3
/// @param scrambling the seed of the Gold sequence
VectorXcf encode_block(const TransportFormat& format, Bytes bytes, int redundancy_version,
                       std::uint32_t scrambling);

/// What a receiver has gathered of one block, over any number of transmissions.
class SoftBlock {
public:
    explicit SoftBlock(const TransportFormat& format);

    /// @param inverse_noise_var of each equalised symbol
    /// @param num_symbols which may differ between transmissions
    void add(const Sample* symbols, const float* inverse_noise_var, int num_symbols,
             int redundancy_version, std::uint32_t scrambling);

    /// Nothing unless every CRC holds. Code blocks that pass are not decoded again.
    /// @param helper shares the work of a long block, which changes no result
    std::optional<Bytes> decode(Helper* helper = nullptr);

private:
    /// One code block's part of the bytes, if its CRC holds.
    std::optional<Bytes> decode_part(int block) const;
    void extend(Llrs& codeword, int num_sent) const;

    TransportFormat format_;
    Segmentation segmentation_;
    std::vector<Llrs> codewords_; ///< as far as anything of them has come
    Bytes decoded_;
};

} // namespace gr::fddmimo
