// SPDX-License-Identifier: GPL-3.0-or-later
// How a flowgraph is wired, as seen from one of its blocks. It is known from `start()` on.
#pragma once

#include <gnuradio/block.h>

#include <vector>

namespace gr::fddmimo {

struct MessageTarget {
    block_sptr block;
    pmt::pmt_t port;
};

/// Where the messages of one of the block's ports go, or by default those of all.
std::vector<MessageTarget> targets_of(gr::block& sender, const pmt::pmt_t& port = nullptr);
/// The blocks whose messages come to this one.
std::vector<block_sptr> senders_to(gr::block& receiver);
/// Every block that this one's samples or messages reach, by any route.
std::vector<block_sptr> reached_from(gr::block& first);

} // namespace gr::fddmimo
