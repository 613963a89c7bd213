// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fddmimo/cell.h>

#include <string>
#include <vector>

namespace gr::fddmimo {

/// What all of this module's blocks have. A bad argument to `make` or to a setter throws
/// std::invalid_argument. Setters may be called from any thread while the flowgraph runs.
/// docs/messages.md lists the fields of the messages.
class cell_block : virtual public gr::block {
public:
    /// Bad messages and slots, each logged and then left out.
    virtual long num_skipped() const = 0;
    /// What is wrong at present, in words for the user.
    virtual std::vector<std::string> troubles() const = 0;
};

} // namespace gr::fddmimo
