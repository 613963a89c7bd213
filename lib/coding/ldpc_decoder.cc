// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_decoder.h"

#include "math/simd/kernels.h"

#include <volk/volk_alloc.hh>

#include <algorithm>

namespace gr::fddmimo {
namespace {

class Decoding {
public:
    Decoding(const LdpcCode& code, const Llrs& llrs)
        : code_(code),
          padded_((code.lifting + simd::llr_padding - 1) / simd::llr_padding * simd::llr_padding),
          rotation_(code.num_columns())
    {
        // A row whose own parity column was not received tells the others nothing.
        int edges = 0;
        for (std::size_t row = 0; row < llrs.size() / code.lifting - code.information_columns;
             ++row) {
            const auto parity = llrs.begin() + code.rows[row].back().column * code.lifting;
            if (row < LdpcCode::core_rows ||
                std::any_of(parity, parity + code.lifting, [](int llr) { return llr; })) {
                active_.push_back(&code.rows[row]);
                edges += code.rows[row].size();
            }
        }
        const int columns = std::max(active_.back()->back().column,
                                     code.information_columns + LdpcCode::core_rows - 1) +
                            1;
        thread_local volk::vector<std::int16_t> memory;
        memory.resize(
            std::max<std::size_t>(memory.size(), columns * column_size() + edges * padded_));
        beliefs_ = memory.data();
        messages_ = column(columns);
        std::fill_n(messages_, edges * padded_, 0);
        for (int index = 0; index < columns; ++index)
            for (int i = 0; i < column_size(); i += code.lifting)
                std::copy_n(&llrs[index * code.lifting], std::min(code.lifting, column_size() - i),
                            column(index) + i);
    }

    /// One pass over the layers. True if the core's checks held. The short rows at the end have
    /// something to say soonest, so going backwards saves about a tenth of the passes.
    bool iterate()
    {
        bool core_holds = true;
        std::int16_t* messages = messages_;
        for (int layer = static_cast<int>(active_.size()) - 1; layer >= 0; --layer) {
            const std::vector<LdpcCode::Edge>& row = *active_[layer];
            std::int16_t* columns[simd::max_check_degree];
            int rotations[simd::max_check_degree];
            for (std::size_t i = 0; i < row.size(); ++i) {
                columns[i] = column(row[i].column);
                int& rotation = rotation_[row[i].column];
                const int change = row[i].shift - rotation;
                rotation = row[i].shift;
                rotations[i] = change < 0 ? change + code_.lifting : change;
            }
            const bool holds =
                simd::kernels().update_layer({static_cast<simd::Size>(row.size()), code_.lifting,
                                              padded_, columns, rotations, messages});
            core_holds = core_holds && (holds || layer >= LdpcCode::core_rows);
            messages += row.size() * padded_;
        }
        return core_holds;
    }

    Bits decisions() const
    {
        Bits bits(code_.information_bits());
        for (int index = 0; index < code_.information_columns; ++index) {
            const int rotation = rotation_[index], rest = code_.lifting - rotation;
            std::uint8_t* const out = &bits[index * code_.lifting];
            simd::kernels().decide(column(index) + rest, out, rotation);
            simd::kernels().decide(column(index), out + rotation, rest);
        }
        return bits;
    }

private:
    int column_size() const { return padded_ + simd::llr_padding; }
    std::int16_t* column(int index) const { return beliefs_ + index * column_size(); }

    const LdpcCode& code_;
    const int padded_;
    std::vector<int> rotation_; ///< [column]: the shift at which its last layer left it
    std::vector<const std::vector<LdpcCode::Edge>*> active_;
    std::int16_t *beliefs_, *messages_; ///< each bit's LLR, and what each check node last sent it
};

} // namespace

bool ldpc_decode(const LdpcCode& code, const Llrs& llrs,
                 const std::function<bool(const Bits&)>& accept)
{
    Decoding decoding(code, llrs);
    for (int iteration = 1; iteration <= max_ldpc_iterations; ++iteration) {
        const bool core_holds = decoding.iterate();
        if (core_holds && accept(decoding.decisions()))
            return true;
    }
    return false;
}

} // namespace gr::fddmimo
