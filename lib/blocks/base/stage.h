// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"

namespace gr::fddmimo {

/// A block that answers each message with one message, on a thread of its own.
/// GNU Radio's queues have no bound, so this one is kept short: in a simulation by making the
/// sender wait, and in real time by dropping all but the newest.
class Stage : public CellBlock {
public:
    long num_dropped() const { return dropped_; }

    bool start() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    Stage(const std::string& name, const Cell& cell, const std::string& input,
          const std::string& output);

    virtual pmt::pmt_t process(const pmt::pmt_t& message) = 0;

private:
    void handle(const pmt::pmt_t& message);
    void wait_for_queue(std::size_t length);

    const pmt::pmt_t input_, output_;
    std::atomic<long> dropped_{0};
    bool has_run_ = false;
};

} // namespace gr::fddmimo
