// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo {

/// In: each antenna's uplink samples. Out: the devices' payloads on `received`, and on `acks` one
/// message for every slot, which is also the encoder's clock.
class ack_receiver : virtual public cell_block {
public:
    using sptr = std::shared_ptr<ack_receiver>;

    static sptr make(const Cell& cell);
};

} // namespace gr::fddmimo
