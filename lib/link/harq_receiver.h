// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/reassembler.h"
#include "link/transmission.h"

namespace gr::fddmimo {

/// The receiving end of either direction, for one device's payloads. It keeps a block's soft bits
/// until its next round, and reassembles what decodes.
class HarqReceiver {
public:
    /// One transmission, as it arrived.
    struct Round : Transmission {
        int stream;
        std::uint32_t scrambling;
        /// That the block was sized for, if this round shows it.
        std::optional<int> first_elements;
        const MatrixXcf& symbols; ///< equalised
        const Eigen::ArrayXXf& inverse_noise_var;
    };
    struct Decoded {
        BlockSize size;
        Bytes bytes;
    };

    explicit HarqReceiver(int device) : device_(device), reassembler_(device) {}

    /// If it is not a later one, all soft bits are forgotten.
    void begin_slot(std::int64_t slot);
    /// The sender is another one, which counts its payloads from 0.
    void begin_session();
    /// The block, if this round or an earlier one has decoded it.
    const std::optional<Decoded>& add(const Round& round, Helper* helper = nullptr);

    std::vector<Payload> take_payloads() { return std::exchange(payloads_, {}); }
    int receipt() const { return reassembler_.receipt(); }

private:
    struct Attempts {
        std::optional<BlockSize> size;
        std::optional<SoftBlock> soft;
        std::optional<Decoded> decoded;
    };

    int device_;
    std::int64_t slot_ = -1;
    std::map<std::pair<std::int64_t, int>, Attempts> blocks_; ///< by first slot and stream
    Reassembler reassembler_;
    std::vector<Payload> payloads_;
};

} // namespace gr::fddmimo
