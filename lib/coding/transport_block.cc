// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/transport_block.h"

#include "cell/gold.h"
#include "coding/ldpc_decoder.h"
#include "coding/qam.h"
#include "math/helper.h"
#include "math/require.h"
#include "math/simd/kernels.h"

#include <atomic>
#include <map>

namespace gr::fddmimo {
namespace {

constexpr int least_blocks_to_share = 3; // fewer are done before a helper is awake

/// [symbol, its bit]
using Scrambler = Eigen::Array<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic>;

/// The sequence runs through the interleaved bits, symbol after symbol. Ours lie in planes.
const Scrambler& scrambler(std::uint32_t seed, int bits_per_symbol, int num_symbols)
{
    thread_local std::map<std::pair<std::uint32_t, int>, Scrambler> scramblers;
    Scrambler& planes = scramblers[{seed, bits_per_symbol}];
    if (planes.rows() < num_symbols) {
        const Bits sequence = gold_sequence(seed, bits_per_symbol * num_symbols);
        planes =
            Eigen::Map<const Scrambler>(sequence.data(), bits_per_symbol, num_symbols).transpose();
    }
    return planes;
}

struct Span {
    int first, count;
};

/// The later blocks take the symbols that do not divide evenly.
Span symbols_of(int block, int num_blocks, int num_symbols)
{
    const int each = num_symbols / num_blocks, shorter = num_blocks - num_symbols % num_blocks;
    return {block * each + std::max(0, block - shorter), each + (block >= shorter)};
}

} // namespace

TransportFormat::TransportFormat(int max_bytes, int symbols, int bits,
                                 std::optional<double> code_rate)
    : num_bytes(max_bytes), num_symbols(symbols), bits_per_symbol(bits), code_rate_(code_rate)
{
    require_between("the number of bytes", max_bytes, 1, 1e6);
    require_between("the number of symbols", symbols, 1, 1e6);
    require(bits == 1 || (bits >= 2 && bits <= 8 && bits % 2 == 0), "a symbol cannot hold ", bits,
            " bits");
    while (bits_with_crc() % (8 * Segmentation::count_blocks(bits_with_crc(), base_graph())))
        --num_bytes;
}

/// TS 38.212, clause 7.2.1.
Crc TransportFormat::crc() const
{
    return 8 * num_bytes > 3824 ? Crc::crc24a : Crc::crc16;
}

int TransportFormat::bits_with_crc() const
{
    return 8 * num_bytes + (crc() == Crc::crc16 ? 16 : 24);
}

/// TS 38.212, clause 7.2.2.
int TransportFormat::base_graph() const
{
    const int bits = 8 * num_bytes;
    const double rate = code_rate_.value_or(1.0 * bits / (num_symbols * bits_per_symbol));
    return bits <= 292 || (bits <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2 : 1;
}

Segmentation TransportFormat::segmentation() const
{
    return {bits_with_crc(), base_graph()};
}

VectorXcf encode_block(const TransportFormat& format, Bytes bytes, int redundancy_version,
                       std::uint32_t scrambling)
{
    require(static_cast<int>(bytes.size()) <= format.num_bytes, "the block holds only ",
            format.num_bytes, " bytes");
    bytes.resize(format.num_bytes);
    append_checksum(format.crc(), bytes);

    const Segmentation segmentation = format.segmentation();
    const Scrambler& masks = scrambler(scrambling, format.bits_per_symbol, format.num_symbols);
    const LdpcCode& code = *segmentation.code;
    const CircularBuffer buffer = segmentation.buffer();
    const int start = segmentation.start(redundancy_version);
    VectorXcf symbols(format.num_symbols);
    Bits codeword, chosen;
    for (int block = 0; block < segmentation.num_blocks; ++block) {
        const auto [first, count] = symbols_of(block, segmentation.num_blocks, format.num_symbols);
        chosen.resize(count * format.bits_per_symbol);
        segmentation.write_block(bytes, block, codeword);
        code.encode(codeword, code.columns_for(buffer.reach(start, chosen.size())));
        const std::uint8_t* sent = &codeword[code.punctured_bits()];
        buffer.for_each_run(start, chosen.size(), [&](int from, int to, int run) {
            std::copy_n(sent + from, run, &chosen[to]);
        });
        for (int bit = 0; count > 0 && bit < format.bits_per_symbol; ++bit) {
            const std::uint8_t* const terms[] = {&chosen[bit * count], &masks(first, bit)};
            simd::kernels().sum_bits(terms, 2, &chosen[bit * count], count);
        }
        modulate(chosen.data(), format.bits_per_symbol, symbols.data() + first, count);
    }
    return symbols;
}

SoftBlock::SoftBlock(const TransportFormat& format)
    : format_(format), segmentation_(format.segmentation()), codewords_(segmentation_.num_blocks)
{
}

void SoftBlock::extend(Llrs& codeword, int num_sent) const
{
    const LdpcCode& code = *segmentation_.code;
    const bool is_new = codeword.empty();
    codeword.resize(
        std::max<std::size_t>(codeword.size(), code.columns_for(num_sent) * code.lifting));
    if (is_new)
        std::fill(&codeword[segmentation_.checked_bits], &codeword[code.information_bits()],
                  simd::max_channel_llr);
}

void SoftBlock::add(const Sample* symbols, const float* inverse_noise_var, int num_symbols,
                    int redundancy_version, std::uint32_t scrambling)
{
    const int bits = format_.bits_per_symbol, start = segmentation_.start(redundancy_version);
    const LdpcCode& code = *segmentation_.code;
    const CircularBuffer buffer = segmentation_.buffer();
    const Scrambler& masks = scrambler(scrambling, bits, num_symbols);
    for (int block = 0; block < segmentation_.num_blocks; ++block) {
        const auto [first, count] = symbols_of(block, segmentation_.num_blocks, num_symbols);
        Llrs llrs = demodulate(symbols + first, inverse_noise_var + first, count, bits);
        for (int bit = 0; count > 0 && bit < bits; ++bit)
            simd::kernels().flip_ratios(&masks(first, bit), &llrs[bit * count], count);
        Llrs& codeword = codewords_[block];
        extend(codeword, buffer.reach(start, llrs.size()));
        buffer.for_each_run(start, llrs.size(), [&](int to, int from, int run) {
            simd::kernels().add_ratios(&llrs[from], &codeword[code.punctured_bits() + to], run);
        });
    }
}

std::optional<Bytes> SoftBlock::decode_part(int block) const
{
    const Crc crc = segmentation_.num_blocks > 1 ? Crc::crc24b : format_.crc();
    Bytes bytes;
    const auto accept = [&](const Bits& bits) {
        bytes = pack(bits.data(), segmentation_.checked_bits);
        return checksum(crc, bytes) == 0;
    };
    if (codewords_[block].empty() || !ldpc_decode(*segmentation_.code, codewords_[block], accept))
        return std::nullopt;
    bytes.resize(segmentation_.part_bits / 8);
    return bytes;
}

std::optional<Bytes> SoftBlock::decode(Helper* helper)
{
    const int first = decoded_.size() / (segmentation_.part_bits / 8);
    const int count = segmentation_.num_blocks - first;
    std::vector<std::optional<Bytes>> parts(count);
    // Only the parts before a failure are kept, so that the threads' timing cannot matter.
    std::atomic<int> failed{count};
    const auto try_part = [&](int i, int /*worker*/) {
        if (i >= failed)
            return;
        parts[i] = decode_part(first + i);
        if (!parts[i])
            failed = i;
    };
    for_each_index(count, try_part, count >= least_blocks_to_share ? helper : nullptr);
    for (const std::optional<Bytes>& part : parts) {
        if (!part)
            return std::nullopt;
        decoded_.insert(decoded_.end(), part->begin(), part->end());
    }

    Bytes bytes = std::exchange(decoded_, {});
    if (segmentation_.num_blocks > 1 && checksum(format_.crc(), bytes) != 0)
        return std::nullopt;
    bytes.resize(format_.num_bytes);
    return bytes;
}

} // namespace gr::fddmimo
