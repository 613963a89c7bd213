// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/ack_report.h"
#include "link/send_queue.h"
#include "link/transmission.h"

#include <gnuradio/fddmimo/link_stats.h>

#include <list>

namespace gr::fddmimo {

/// Bit k stands for device k.
using DeviceMask = std::uint32_t;

/// A block that is being filled.
struct Draft {
    Bytes bytes = empty_block();
    std::vector<Segment> segments;
};

/// The sending end of either direction: each device's queue, and the blocks that are on their way.
/// It repeats a block that is refused, and puts what that cannot deliver back into its queue.
class HarqSender {
public:
    struct Block : Draft {
        int stream; ///< 0 for the common one, or 1 + the device
        BlockSize size;
        int num_elements; ///< of its first transmission
        bool may_repeat = true;
        std::int64_t first_slot = 0, last_slot = 0, repeat_from = 0;
        int transmissions = 0, round = 0;
        bool is_under_common = false;
        DeviceMask unanswered = 0, refused = 0;
    };

    /// @param patience_slots after so long without progress, a device's payloads fail
    HarqSender(int num_devices, std::int64_t patience_slots);

    void set_patience_slots(std::int64_t slots) { patience_slots_ = slots; }

    bool has_room(int device, std::size_t bytes) const { return queue(device).has_room(bytes); }
    /// Returns the payload's number.
    /// @param waited_slots that were made while it waited for room here
    std::int64_t push(int device, Bytes payload, std::int64_t waited_slots = 0);
    const SendQueue& queue(int device) const { return devices_[device].queue; }
    const LinkStats& stats(int device) const { return devices_[device].stats; }
    /// The payloads that have ended since the last call.
    std::vector<Delivery> take_deliveries();

    /// If the number does not follow the last one, what was on its way is sent again.
    void begin_slot(std::int64_t air_slot, DeviceMask in_reach);
    /// False for a report about slots that have not been sent.
    bool acknowledge(int device, const AckReport& report);

    /// The oldest that waits to be sent again on a stream, or null.
    Block* due_repeat(int stream);
    /// Appends a device's unsent bytes, up to `limit` in all. Returns how much the draft grew.
    std::size_t fill(int device, std::size_t limit, Draft& draft);
    /// Takes the sturdiest MCS that holds the draft, which `fastest_mcs` must.
    Block& open(int stream, Draft draft, int fastest_mcs, int num_elements);
    /// Sends it in this slot.
    /// @param is_under_common whether its device must cancel the common stream first
    Transmission transmit(Block& block, bool is_under_common = false);

private:
    struct Device {
        SendQueue queue;
        LinkStats stats{};
        std::int64_t progress_in = 0;
        bool given_up = false;
    };

    void answer(Block& block, int device, Outcome outcome);
    void watch(int device, bool in_reach);
    void clear_finished_blocks();

    std::int64_t patience_slots_;
    std::int64_t slot_ = -1;  ///< counted through all restarts
    std::int64_t origin_ = 0; ///< the slot that is number 0 on the air
    std::vector<Device> devices_;
    std::list<Block> blocks_; ///< oldest first
    std::vector<Delivery> deliveries_;
};

/// The slowest MCS whose block holds so many bytes, or failing that the fastest.
int sturdiest_mcs(std::size_t num_bytes, int num_elements);

} // namespace gr::fddmimo
