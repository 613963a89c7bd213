// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/message_stage.h>
#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

/// In: `soundings`. Out: each device's `paths`, as `estimate_paths` finds them.
class path_estimator : virtual public message_stage {
public:
    using sptr = std::shared_ptr<path_estimator>;

    /// @param tracking whether to start from the last sounding's paths
    static sptr make(const Cell& cell, const EstimatorConfig& config = {}, bool tracking = true);

    virtual void set_max_paths(int max_paths) = 0;
    virtual void set_false_alarm_rate(double false_alarm_rate) = 0;
    virtual void set_check_every(int check_every) = 0;
};

} // namespace gr::fddmimo
