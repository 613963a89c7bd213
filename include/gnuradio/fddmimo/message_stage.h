// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// A block that answers each message with one message, on a thread of its own.
class message_stage : virtual public cell_block {
public:
    /// Messages that newer ones replaced, because the cell is `realtime` and this block was slow.
    virtual long num_dropped() const = 0;
};

} // namespace gr::fddmimo
