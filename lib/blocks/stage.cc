// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stage.h"

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {

Stage::Stage(const std::string& name, const Cell& cell, const std::string& input,
             const std::string& output)
    : CellBlock(name, cell, streams(0), streams(0)), input_(pmt::intern(input)),
      output_(add_output_port(output))
{
    message_port_register_in(input_);
    set_msg_handler(input_, [this](const pmt::pmt_t& message) { handle(message); });
}

bool Stage::stop()
{
    while (delete_head_nowait(input_)) // or the next run would begin with this one's slots
        ++dropped_;
    return CellBlock::stop();
}

void Stage::handle(const pmt::pmt_t& message)
{
    pmt::pmt_t result = message;
    if (!is_skip_notice(message) && !attempt([&] { result = process(message); }))
        result = skip_notice(slot_of(message));
    message_port_pub(output_, result);
}

void Stage::wait_for_queue(std::size_t length, double patience_s)
{
    constexpr int poll_us = 100;
    for (double waited_s = 0; nmsgs(input_) > length && waited_s < patience_s;
         waited_s += 1e-6 * poll_us)
        boost::this_thread::sleep(boost::posix_time::microseconds(poll_us)); // ends on a stop
}

void Stage::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (is_end_notice(port, message)) {
        wait_for_queue(0, 600); // or the notice could overtake the last messages
    } else if (pmt::eq(port, input_) && cell_.realtime) {
        while (delete_head_nowait(input_))
            ++dropped_;
    } else if (pmt::eq(port, input_) && running_) {
        // Not for ever: a Python sender holds the lock that a Python precoder needs.
        wait_for_queue(3, 1);
    }
    CellBlock::post(port, message);
}

} // namespace gr::fddmimo
