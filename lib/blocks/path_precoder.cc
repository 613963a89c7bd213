// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/path_precoder.h"

#include "channel/belief.h"

namespace gr::fddmimo {

PathPrecoder::PathPrecoder(const Cell& cell, const std::string& model, bool learn_doppler,
                           const PrecoderConfig& initial, bool tracking)
    : gr::block("path_precoder", streams(0), streams(0)),
      DownlinkReconstructor(cell, DownlinkConfig().eta, model, 0, learn_doppler, "weights"),
      WeightFinder(cell, initial, tracking)
{
}

pmt::pmt_t PathPrecoder::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const std::optional<std::int64_t> slot = slot_of(message);
    const DownlinkConfig settings = settings_for(devices, slot);
    return answer(slot, believed_downlink(devices, settings), guidance().value_or(Guidance()),
                  settings.eta);
}

} // namespace gr::fddmimo
