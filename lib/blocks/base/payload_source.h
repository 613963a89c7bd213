// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/backlog.h"
#include "blocks/base/payload_senders.h"
#include "blocks/base/slot_source.h"

namespace gr::fddmimo {

/// The sending half of either end: it takes payloads from calls and from ports, and says on the
/// port `status` what became of each.
///
/// A PDU that finds its device's queue full joins a backlog, and its sender then waits if it may.
/// One that finds the backlog full too is refused.
class PayloadSource : public SlotSource {
public:
    /// Queues a payload and returns its number; nothing if there is still no room after
    /// `timeout_s`.
    std::optional<std::int64_t> send(int device, const Bytes& payload, double timeout_s);
    /// Queues it just before that slot is made, so that simulated traffic repeats exactly.
    void send_in_slot(std::int64_t slot, int device, Bytes payload);
    /// [device]
    std::vector<LinkStats> stats();
    void set_give_up_s(double give_up_s);

    /// Nothing for a port that takes no payloads.
    std::optional<int> device_of(const pmt::pmt_t& port) const;
    bool is_backlogged(int device) const { return !inlets_[device].backlog.empty(); }
    const PayloadSenders& senders() const { return senders_; }
    /// Whether every payload so far has been delivered or has failed.
    bool is_idle();

    std::vector<std::string> troubles() const override;
    bool start() override;
    bool stop() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    /// @param clock_port on which the receiving half sends a message for every slot
    PayloadSource(const Cell& cell, int items_per_slot, const std::string& clock_port);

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
        ++slots_made_;
        for (int device = 0; device < cell_.num_devices; ++device)
            inlets_[device].backlog.move_to(harq(), device, slots_made_);
        const std::vector<Delivery> deliveries = harq().take_deliveries();
        lock.unlock();
        drained_.notify_all();
        for (const Delivery& delivery : deliveries)
            report(delivery);
    }

    SlotInbox& clock_;
    boost::mutex mutex_;

private:
    struct Inlet {
        Backlog backlog;
        std::int64_t refused = 0, refused_when_last_stopped = 0;
        std::atomic<std::int64_t> overloaded_until{0}; ///< in slots made
    };

    void check_payload(int device, const Bytes& payload) const;
    bool can_queue(int device, const Bytes& payload);
    void queue_planned(std::int64_t slot);
    void take_pdu(int device, const pmt::pmt_t& pdu);
    void queue_or_refuse(int device, Bytes payload);
    void warn_if_ended();
    std::string why_full(int device) const;
    void hold_sender_back(int device);
    void report(const Delivery& delivery);

    const pmt::pmt_t status_;
    std::map<pmt::pmt_t, int> payload_ports_;
    PayloadSenders senders_;
    std::atomic<bool> has_ended_{false}, has_late_payloads_{false};
    std::vector<Inlet> inlets_;                                  ///< [device]
    std::atomic<std::int64_t> slots_made_{0};                    ///< through all restarts
    std::multimap<std::int64_t, std::pair<int, Bytes>> planned_; ///< by slot
    boost::condition_variable drained_;
};

} // namespace gr::fddmimo
