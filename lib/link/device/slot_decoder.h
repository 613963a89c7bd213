// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/channel_drift.h"
#include "link/device/received_slot.h"
#include "link/device/symbol_gains.h"
#include "link/device/synchronisation.h"
#include "link/harq_receiver.h"
#include "link/pilot_smoother.h"

namespace gr::fddmimo {

/// Equalised symbols from one slot, for display. A stream that was idle has none.
struct Constellations {
    VectorXcf common, private_before, private_after; ///< the common stream's cancellation
};

/// A device's work on a slot whose timing is known: it decodes the header, then the common stream,
/// cancels that, and decodes its own.
class SlotDecoder {
public:
    SlotDecoder(const SlotLayout& layout, int device);

    std::optional<Header> decode_header(const ReceivedSlot& slot, const VectorXcf& sync_symbol,
                                        const SyncMeasurement& sync);
    Outcome decode_data(const ReceivedSlot& slot, const Header& header,
                        const SyncMeasurement& sync);

    const Constellations& constellations() const { return constellations_; }

    HarqReceiver harq;

private:
    /// The channels of the streams that it decodes, which are zero outside their groups.
    struct Channels {
        VectorXcf common, own;
        Eigen::ArrayXf disturbance; ///< the power of all else
    };

    Eigen::ArrayXXf weigh(Eigen::ArrayXXf sinr, GroupMask groups) const;
    /// In the order of the header's grants.
    std::vector<StreamChannel> estimate_streams(const ReceivedSlot& slot, const Header& header,
                                                const SyncMeasurement& sync);
    Channels estimate_channels(const ReceivedSlot& slot, const Header& header,
                               const SyncMeasurement& sync);
    void follow_session(const Header& header);
    /// @param symbols equalised, in the grant's groups
    const std::optional<HarqReceiver::Decoded>&
    decode_stream(const Grant& grant, const MatrixXcf& symbols, const Eigen::ArrayXXf& sinr);
    /// A decoded block as it was sent: [subcarrier, symbol].
    MatrixXcf encode_again(const Grant& grant, const HarqReceiver::Decoded& block,
                           Index num_symbols) const;

    const SlotLayout& layout_;
    const int device_;
    PilotSmoother smoother_;
    SymbolGains gains_;
    ChannelDrift drift_;
    int last_session_ = 0;
    std::int64_t last_slot_ = 0;
    Constellations constellations_;
};

} // namespace gr::fddmimo
