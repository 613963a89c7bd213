// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_inbox.h"
#include "blocks/base/stage.h"
#include "channel/doppler.h"
#include "link/guidance.h"

#include <gnuradio/fddmimo/downlink_reconstructor.h>

namespace gr::fddmimo {

/// Paths to the downlink's channel. If an encoder's `guidance` is connected, each sounding waits
/// for that of its own slot, which then travels on with the channel.
class DownlinkReconstructor : public downlink_reconstructor, public Stage {
public:
    DownlinkReconstructor(const Cell& cell, double eta, const std::string& model, double doppler_hz,
                          bool learn_doppler, const std::string& output = "channel");

    void set_eta(double eta) override { config_.set(&DownlinkConfig::eta, eta); }
    void set_model(const std::string& model) override
    {
        config_.set(&DownlinkConfig::model, model);
    }
    void set_doppler_hz(double hz) override { config_.set(&DownlinkConfig::doppler_hz, hz); }
    VectorXd doppler_hz() const override { return doppler_hz_.get(); }
    std::set<std::string> warnings() const override { return warnings_.get(); }

    bool start() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    /// The settings for this sounding, with what has been learnt of each device.
    DownlinkConfig settings_for(const std::vector<PathEstimate>& devices,
                                std::optional<std::int64_t> slot);
    /// That of the last sounding.
    const std::optional<Guidance>& guidance() const { return guidance_; }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
    void await_guidance(std::int64_t slot);
    void take_guidance(std::optional<std::int64_t> slot);
    VectorXd learn_doppler(const std::vector<PathEstimate>& devices, std::int64_t slot,
                           double guess_hz);
    void warn(const std::vector<std::string>& current);

    Shared<DownlinkConfig> config_;
    Shared<std::set<std::string>> warnings_{{}};
    Shared<VectorXd> doppler_hz_{{}};
    const bool learns_doppler_;
    const pmt::pmt_t guidance_port_;
    SlotInbox guidance_inbox_;
    std::optional<Guidance> guidance_;
    std::atomic<bool> is_guided_{false};
    std::atomic<int> end_notices_{0};
    std::vector<DopplerTracker> dopplers_;
    std::optional<double> guessed_doppler_hz_;
    int soundings_with_warnings_ = 0;
};

} // namespace gr::fddmimo
