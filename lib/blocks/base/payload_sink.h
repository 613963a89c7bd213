// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_sink.h"
#include "link/reassembler.h"

namespace gr::fddmimo {

class PayloadSource;

/// The receiving half of either end. It hands payloads over, and its message for each slot is the
/// sending half's clock.
///
/// A link is a loop, which GNU Radio would never end. So this block ends it, once all senders of
/// payloads in its flowgraph have finished and nothing is on its way. The other blocks follow.
class PayloadSink : public SlotSink {
public:
    bool start() override;
    bool stop() override;

protected:
    PayloadSink(const Cell& cell, const std::string& payload_port, const std::string& clock_port);

    /// As PDUs.
    void publish_payloads(int device, const std::vector<Payload>& payloads);
    /// Call last in every slot.
    /// @param had_data whether the other end sent any, which may be all that is known of its
    /// senders
    void finish_slot(const pmt::pmt_t& clock_message, bool had_data);

private:
    bool has_finished() const override;
    bool is_all_sent() const;

    const pmt::pmt_t payload_port_, clock_port_;
    std::vector<std::weak_ptr<PayloadSource>>
        ends_; ///< all that are wired to this one, by any route
    int quiet_slots_ = 0;
};

} // namespace gr::fddmimo
