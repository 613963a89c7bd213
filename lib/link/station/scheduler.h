// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/ack_report.h"
#include "link/header.h"
#include "link/slot_layout.h"
#include "link/station/rate_adapter.h"
#include "link/station/send_queue.h"

#include <gnuradio/fddmimo/precoding.h>

#include <list>

namespace gr::fddmimo {

/// One slot's header, and each granted stream's bytes.
struct SlotPlan {
    Header header;
    std::vector<Bytes> blocks;
};

/// One device's link so far. A block counts for a device if it held any of its bytes.
struct LinkStats {
    std::int64_t delivered_payloads = 0, failed_payloads = 0, acknowledged_bytes = 0;
    std::int64_t blocks = 0, block_errors = 0; ///< of first transmissions
    std::int64_t transmissions = 0;            ///< of those blocks, all HARQ rounds counted
    std::int64_t busy_slots = 0;               ///< in which it was in reach and had bytes to send
    bool connected = false;
};

/// The base station's side of the link: queues, rate splitting, HARQ and rate adaptation. All that
/// it learns from the devices is their acknowledgements.
class Scheduler {
public:
    /// @param patience_slots after so long without progress, a device's payloads fail
    /// @param first_slot its number on the air
    Scheduler(const SlotLayout& layout, std::int64_t patience_slots, int session,
              std::int64_t first_slot = 0);

    SendQueue& queue(int device) { return devices_[device].queue; }
    bool has_payloads(int device) const { return !devices_[device].queue.empty(); }
    const LinkStats& stats(int device) const { return devices_[device].stats; }

    /// @param rate_weights for sharing the common stream: none, one, or one a device
    void set_prediction(const Precoding& precoding, const VectorXd& rate_weights);
    void acknowledge(int device, const AckReport& report);

    /// The next slot.
    SlotPlan plan();
    /// Makes the next slot number 0 on the air. What was on its way is sent again.
    void restart();

    /// The payloads that have ended since the last call.
    std::vector<Delivery> take_deliveries();

private:
    struct Device {
        SendQueue queue;
        LinkStats stats{};
        std::optional<std::int64_t> heard_in{};
        std::int64_t progress_in = 0;
        bool given_up = false;
        double recent_bytes = 0;
    };
    /// A block in HARQ. Sets of devices are bit masks.
    struct Block {
        int stream;
        Scheme scheme;
        std::int64_t first_slot;
        std::optional<double> margin_db; ///< none if it went slower than it had to
        Bytes bytes;
        std::vector<Segment> segments; ///< not yet acknowledged
        std::int64_t last_slot = 0, repeat_from = 0;
        int transmissions = 0, round = 0;
        unsigned unanswered = 0, refused = 0;
    };

    void answer(Block& block, int device, Outcome outcome);
    void conclude(Block& block);
    void watch_devices();
    void clear_finished_blocks();
    Block* new_block(int stream);
    void share_common_block(std::size_t size, Block& block);
    void fill(int device, std::size_t limit, Block& block);
    void transmit(Block& block, SlotPlan& plan);

    SlotLayout layout_;
    std::int64_t patience_slots_;
    std::int64_t slot_ = -1; ///< counted through all restarts
    std::int64_t origin_;    ///< the slot that is number 0 on the air
    int session_;
    std::vector<Device> devices_;
    std::vector<RateAdapter> adapters_; ///< [stream]
    VectorXd predicted_, occupancy_;    ///< [stream]
    VectorXd rate_weights_;
    std::list<Block> blocks_; ///< oldest first
    std::vector<Delivery> deliveries_;
};

} // namespace gr::fddmimo
