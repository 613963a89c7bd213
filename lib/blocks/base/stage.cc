// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stage.h"

#include <boost/thread/thread.hpp>

namespace gr::fddmimo {
namespace {

constexpr std::size_t max_waiting_messages = 3; // enough that a stage never idles

} // namespace

Stage::Stage(const Cell& cell, const std::string& input, const std::string& output)
    : CellBlock(cell), input_(pmt::intern(input)), output_(add_output_port(output))
{
    message_port_register_in(input_);
    set_msg_handler(input_, [this](const pmt::pmt_t& message) { handle(message); });
}

bool Stage::start()
{
    // What the last run left would put its slots ahead of this one's.
    if (has_run_)
        while (delete_head_nowait(input_))
            ++dropped_;
    has_run_ = true;
    return CellBlock::start();
}

void Stage::handle(const pmt::pmt_t& message)
{
    pmt::pmt_t result = message;
    if (!is_skip_notice(message) && !attempt([&] { result = process(message); }))
        result = skip_notice(slot_of(message));
    message_port_pub(output_, result);
}

void Stage::wait_for_queue(std::size_t length)
{
    const auto guard = let_others_run();
    while (running_ && nmsgs(input_) > length)
        boost::this_thread::sleep(boost::posix_time::microseconds(100)); // ends on a stop
}

void Stage::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (is_end_notice(port, message)) {
        wait_for_queue(0); // or the notice could overtake the last messages
    } else if (pmt::eq(port, input_) && cell_.realtime) {
        while (delete_head_nowait(input_))
            ++dropped_;
    } else if (pmt::eq(port, input_)) {
        wait_for_queue(max_waiting_messages);
    }
    CellBlock::post(port, message);
}

} // namespace gr::fddmimo
