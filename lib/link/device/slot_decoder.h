// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/control.h"
#include "link/device/reassembler.h"
#include "link/device/synchronisation.h"

namespace gr::fddmimo {

/// Equalised symbols from one slot, for display. A stream that was idle has none.
struct Constellations {
    VectorXcf common, private_before, private_after; ///< the common stream's cancellation
};

/// A device's work on a slot whose timing is known: it decodes the header, then the common stream,
/// cancels that, and decodes its own. It keeps soft bits until a block's next round.
class SlotDecoder {
public:
    SlotDecoder(const SlotLayout& layout, int device);

    /// @param slot its samples, free of frequency offset
    std::optional<Header> decode_header(const VectorXcf& slot, const VectorXcf& sync_symbol,
                                        const SyncMeasurement& sync);
    Outcome decode_data(const VectorXcf& slot, const Header& header, const SyncMeasurement& sync);

    std::vector<Payload> take_payloads() { return std::exchange(payloads_, {}); }
    const Constellations& constellations() const { return constellations_; }

private:
    struct Attempts {
        Scheme scheme;
        std::optional<SoftBlock> soft;
        std::optional<Bytes> bytes;
    };

    MatrixXcf demodulate(const VectorXcf& slot, const std::vector<int>& symbols) const;
    void forget_old_blocks(const Header& header);
    /// The block's bytes, if this round or an earlier one has decoded it.
    const std::optional<Bytes>& decode_stream(int stream, const Header& header,
                                              const MatrixXcf& symbols,
                                              const Eigen::ArrayXf& precision);

    const SlotLayout& layout_;
    const int device_;
    PilotSmoother smoother_;
    Header last_header_;
    std::map<std::pair<std::int64_t, int>, Attempts> blocks_; ///< by first slot and stream
    Reassembler reassembler_;
    std::vector<Payload> payloads_;
    Constellations constellations_;
};

} // namespace gr::fddmimo
