// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/weight_finder.h"
#include "blocks/downlink_reconstructor.h"

namespace gr::fddmimo {

/// The Downlink Reconstructor, Error Covariance and RSMA Precoder in one thread, so that the
/// covariances are never a message, and stay factored.
class PathPrecoder : public DownlinkReconstructor, public WeightFinder {
public:
    PathPrecoder(const Cell& cell, const std::string& model, bool learn_doppler,
                 const PrecoderConfig& initial, bool tracking);

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
};

} // namespace gr::fddmimo
