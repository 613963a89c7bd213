// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"

#include <gnuradio/fddmimo/message_stage.h>

namespace gr::fddmimo {

/// GNU Radio's queues have no bound, so a stage keeps its own short: in a simulation by making the
/// sender wait, and in real time by dropping all but the newest.
class Stage : virtual public message_stage, public CellBlock {
public:
    long num_dropped() const override { return dropped_; }

    bool start() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    Stage(const Cell& cell, const std::string& input, const std::string& output);

    virtual pmt::pmt_t process(const pmt::pmt_t& message) = 0;

private:
    void handle(const pmt::pmt_t& message);
    void wait_for_queue(std::size_t length);

    const pmt::pmt_t input_, output_;
    std::atomic<long> dropped_{0};
    bool has_run_ = false;
};

} // namespace gr::fddmimo
