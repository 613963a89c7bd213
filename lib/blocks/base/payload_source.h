// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_source.h"
#include "link/harq_sender.h"

#include <thread>

namespace gr::fddmimo {

/// The sending half of either end: it takes payloads from calls and from ports, and says on the
/// port `status` what became of each.
class PayloadSource : public SlotSource {
public:
    /// Queues a payload and returns its number; nothing if there is still no room after
    /// `timeout_s`.
    std::optional<std::int64_t> send(int device, const Bytes& payload, double timeout_s);
    /// Queues it just before that slot is made, so that simulated traffic repeats exactly.
    void send_in_slot(std::int64_t slot, int device, Bytes payload);
    /// [device]
    std::vector<LinkStats> stats();

    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    /// @param clock_port on which the receiving half sends a message for every slot
    PayloadSource(const std::string& name, const Cell& cell, int num_outputs, int item_size,
                  int items_per_slot, const std::string& clock_port);

    static std::int64_t patience_slots(const Cell& cell, double give_up_s);
    void add_payload_port(const std::string& name, int device);
    virtual HarqSender& harq() = 0;

    /// Runs `make` while no other thread uses `harq()`, and reports the payloads that it ended.
    template <typename Make>
    void with_queues(std::int64_t slot, Make make)
    {
        boost::unique_lock lock(mutex_);
        queue_planned(slot);
        make();
        const std::vector<Delivery> deliveries = harq().take_deliveries();
        lock.unlock();
        drained_.notify_all();
        for (const Delivery& delivery : deliveries)
            report(delivery);
    }

    SlotInbox& clock_;
    boost::mutex mutex_;

private:
    void check_payload(int device, const Bytes& payload) const;
    void queue_planned(std::int64_t slot);
    void take_pdu(int device, const pmt::pmt_t& pdu, bool may_wait);
    void report(const Delivery& delivery);

    const pmt::pmt_t clock_port_, status_;
    /// In an echo it also sends payloads. It must not wait for room, which only its slots can make.
    std::atomic<std::thread::id> clock_thread_{};
    std::map<pmt::pmt_t, int> payload_ports_;
    std::multimap<std::int64_t, std::pair<int, Bytes>> planned_; ///< by slot
    boost::condition_variable drained_;
};

} // namespace gr::fddmimo
