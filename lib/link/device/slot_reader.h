// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/device/channel_drift.h"
#include "link/device/gain_wander.h"
#include "link/device/received_slot.h"
#include "link/pilot_smoother.h"

namespace gr::fddmimo {

/// A slot's data symbols, with the channels of the two streams that a device may decode. Those are
/// zero outside their groups.
struct SlotData {
    Header header;
    MatrixXcf received{}; ///< [subcarrier, data symbol]; empty if neither stream is sent
    VectorXcf common{}, own{};
    Eigen::ArrayXf disturbance{};  ///< the power of all else
    Eigen::ArrayXf drift_errors{}; ///< [data symbol], as `ChannelDrift` gives them
};

/// A device's work on a slot whose timing is known, up to where its data can be decoded.
class SlotReader {
public:
    SlotReader(const SlotLayout& layout, int device);

    std::optional<Header> decode_header(const ReceivedSlot& slot, const VectorXcf& sync_symbol,
                                        const SyncMeasurement& sync);
    SlotData read_data(const ReceivedSlot& slot, const Header& header, const SyncMeasurement& sync);

private:
    /// In the order of the header's grants.
    std::vector<StreamChannel> estimate_streams(const ReceivedSlot& slot, const Header& header,
                                                const SyncMeasurement& sync);
    /// Takes out the gain's change within the pilot symbols, by which a strong stream's pilots leak
    /// into a weak one's. True if that changed them.
    bool steady_pilots(MatrixXcf& received, const MatrixXcf& fitted);

    const SlotLayout& layout_;
    const int device_;
    PilotSmoother smoother_;
    GainWander wander_;
    ChannelDrift drift_;
};

} // namespace gr::fddmimo
