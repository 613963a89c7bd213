// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/ack_report.h"
#include "link/device/pilot_smoother.h"
#include "link/device/reassembler.h"
#include "link/device/received_slot.h"
#include "link/device/symbol_gains.h"
#include "link/device/synchronisation.h"
#include "link/header.h"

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

    std::optional<Header> decode_header(const ReceivedSlot& slot, const VectorXcf& sync_symbol,
                                        const SyncMeasurement& sync);
    Outcome decode_data(const ReceivedSlot& slot, const Header& header,
                        const SyncMeasurement& sync);

    std::vector<Payload> take_payloads() { return std::exchange(payloads_, {}); }
    int receipt() const { return reassembler_.receipt(); }
    const Constellations& constellations() const { return constellations_; }

private:
    struct Attempts {
        Scheme scheme;
        std::optional<SoftBlock> soft;
        std::optional<Bytes> bytes;
    };

    MatrixXcf demodulate(const ReceivedSlot& slot, const std::vector<int>& symbols) const;
    void add_round(SoftBlock& block, const MatrixXcf& symbols, Eigen::ArrayXf precision,
                   int redundancy_version, std::uint32_t scrambling) const;
    /// [stream]; empty for an idle one.
    std::vector<StreamChannel> estimate_channels(const ReceivedSlot& slot, const Header& header,
                                                 const SyncMeasurement& sync);
    void forget_old_blocks(const Header& header);
    /// The block's bytes, if this round or an earlier one has decoded it.
    const std::optional<Bytes>& decode_stream(int stream, const Header& header,
                                              const MatrixXcf& symbols,
                                              const Eigen::ArrayXf& precision);

    const SlotLayout& layout_;
    const int device_;
    PilotSmoother smoother_;
    SymbolGains gains_;
    Header last_header_;
    std::map<std::pair<std::int64_t, int>, Attempts> blocks_; ///< by first slot and stream
    Reassembler reassembler_;
    std::vector<Payload> payloads_;
    Constellations constellations_;
};

} // namespace gr::fddmimo
