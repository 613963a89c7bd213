// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"

#include <condition_variable>
#include <deque>
#include <map>

namespace gr::fddmimo {

/// Keeps each port's newest messages for someone to fetch. A sender pays only for a pointer's copy.
class MessageBuffer : public CellBlock {
public:
    /// @param depths how many to keep, by port
    MessageBuffer(const Cell& cell, const std::map<std::string, std::size_t>& depths)
        : gr::block("message_buffer", streams(0), streams(0)), CellBlock(cell)
    {
        for (const auto& [name, depth] : depths) {
            const pmt::pmt_t port = pmt::intern(name);
            ports_[port].depth = depth;
            message_port_register_in(port);
            set_msg_handler(port, [this, port](const pmt::pmt_t& message) { post(port, message); });
        }
    }

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        const auto found = ports_.find(port);
        if (found == ports_.end())
            return CellBlock::post(port, message);
        const std::lock_guard lock(mutex_);
        found->second.messages.push_back(std::move(message));
        if (found->second.messages.size() > found->second.depth)
            found->second.messages.pop_front();
        arrived_.notify_all();
    }

    /// Waits until any port holds a message.
    bool await(std::chrono::seconds patience)
    {
        std::unique_lock lock(mutex_);
        return arrived_.wait_for(lock, patience, [&] {
            return std::any_of(ports_.begin(), ports_.end(),
                               [](const auto& port) { return !port.second.messages.empty(); });
        });
    }

    std::deque<pmt::pmt_t> take(const std::string& port)
    {
        const std::lock_guard lock(mutex_);
        return std::exchange(ports_.at(pmt::intern(port)).messages, {});
    }

private:
    struct Port {
        std::size_t depth;
        std::deque<pmt::pmt_t> messages;
    };

    std::mutex mutex_;
    std::condition_variable arrived_;
    std::map<pmt::pmt_t, Port> ports_;
};

} // namespace gr::fddmimo
