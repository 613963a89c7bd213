// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fddmimo/downlink.h>
#include <gnuradio/fddmimo/message_stage.h>

#include <set>

namespace gr::fddmimo {

/// In: `paths`, and optionally an encoder's `guidance`. Out: the `channel` on each subband.
/// `DownlinkConfig` explains the settings.
class downlink_reconstructor : virtual public message_stage {
public:
    using sptr = std::shared_ptr<downlink_reconstructor>;

    /// @param learn_doppler whether `doppler_hz` is only a first guess
    static sptr make(const Cell& cell, double eta = DownlinkConfig().eta,
                     const std::string& model = DownlinkConfig().model, double doppler_hz = 0,
                     bool learn_doppler = false);

    virtual void set_eta(double eta) = 0;
    virtual void set_model(const std::string& model) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;

    /// [device]: the Doppler shift that was last allowed for.
    virtual Eigen::VectorXd doppler_hz() const = 0;
    /// Every doubt about the array or the carriers so far.
    virtual std::set<std::string> warnings() const = 0;
};

} // namespace gr::fddmimo
