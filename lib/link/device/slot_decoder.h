// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/slot_reader.h"
#include "link/device/symbol_gains.h"
#include "link/harq_receiver.h"
#include "math/helper.h"

namespace gr::fddmimo {

/// Equalised symbols from one slot, for display. A stream that was idle has none.
struct Constellations {
    VectorXcf common, private_before, private_after;   ///< the common stream's cancellation
    std::string common_modulation, private_modulation; ///< such as "16-QAM"
};

/// Decodes the common stream, cancels it, and decodes the device's own.
class SlotDecoder {
public:
    SlotDecoder(const SlotLayout& layout, int device);

    Outcome decode(SlotData data);

    const Constellations& constellations() const { return constellations_; }

    HarqReceiver harq;

private:
    void follow_session(const Header& header);
    /// @param symbols equalised, in the grant's groups
    const std::optional<HarqReceiver::Decoded>&
    decode_stream(const Grant& grant, const MatrixXcf& symbols, Eigen::ArrayXXf sinr);
    /// A decoded block as it was sent: [subcarrier, symbol].
    MatrixXcf encode_again(const Grant& grant, const HarqReceiver::Decoded& block,
                           Index num_symbols) const;

    const SlotLayout& layout_;
    const int device_;
    SymbolGains gains_;
    Helper helper_;
    int last_session_ = 0;
    std::int64_t last_slot_ = 0;
    Constellations constellations_;
};

} // namespace gr::fddmimo
