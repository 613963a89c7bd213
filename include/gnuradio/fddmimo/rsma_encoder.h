// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell_block.h>
#include <gnuradio/fddmimo/link_stats.h>

namespace gr::fddmimo {

/// In: `acks`, `weights`, and PDUs for device k on `payload{k}`. Out: the OFDM symbols of the
/// common and private streams, each payload's `status`, and `guidance` for the downlink
/// reconstructor.
class rsma_encoder : virtual public cell_block {
public:
    using sptr = std::shared_ptr<rsma_encoder>;

    /// @param give_up_s air time without an acknowledgement after which a device's payloads fail
    /// @param learn_snr, learn_eta whether those settings are only first guesses
    static sptr make(const Cell& cell, double give_up_s = 1, bool learn_snr = true,
                     bool learn_eta = true);

    /// The `broadcast_symbols` that `precoder_weighting` needs behind this block.
    static int broadcast_symbols(const Cell& cell);

    /// Queues a payload and returns its number; nothing if there is no room after `timeout_s`.
    virtual std::optional<std::int64_t> send(int device, const std::vector<std::uint8_t>& payload,
                                             double timeout_s = 0) = 0;
    /// [device]
    virtual std::vector<LinkStats> stats() = 0;
    virtual void set_give_up_s(double give_up_s) = 0;
};

} // namespace gr::fddmimo
