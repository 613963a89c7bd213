// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stage.h"

#include <gnuradio/fddmimo/path_estimator.h>

namespace gr::fddmimo {
namespace {

class PathEstimator : public path_estimator, public Stage {
public:
    PathEstimator(const Cell& cell, const EstimatorConfig& config, bool tracking)
        : gr::block("path_estimator", streams(0), streams(0)), Stage(cell, "soundings", "paths"),
          config_(config), tracking_(tracking)
    {
        config.validate();
    }

    void set_max_paths(int count) override { config_.set(&EstimatorConfig::max_paths, count); }
    void set_false_alarm_rate(double rate) override
    {
        config_.set(&EstimatorConfig::false_alarm_rate, rate);
    }
    void set_check_every(int count) override { config_.set(&EstimatorConfig::check_every, count); }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override
    {
        if (!tracking_)
            last_.clear();
        last_ = estimate_devices(*shared_entry<std::vector<Sounding>>(message, "soundings"),
                                 config_.get(), last_);
        return with(message_for(slot_of(message)), "paths", last_);
    }

    Shared<EstimatorConfig> config_;
    const bool tracking_;
    std::vector<PathEstimate> last_;
};

} // namespace

path_estimator::sptr path_estimator::make(const Cell& cell, const EstimatorConfig& config,
                                          bool tracking)
{
    return gnuradio::make_block_sptr<PathEstimator>(cell, config, tracking);
}

} // namespace gr::fddmimo
