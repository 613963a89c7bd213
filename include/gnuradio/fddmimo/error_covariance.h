// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/message_stage.h>

namespace gr::fddmimo {

/// In: `channel`. Out: the same, with the covariance of its error.
/// downlink.h has a function of this name, so hold the block as an `error_covariance::sptr`.
class error_covariance : virtual public message_stage {
public:
    using sptr = std::shared_ptr<error_covariance>;

    static sptr make(const Cell& cell);
};

} // namespace gr::fddmimo
