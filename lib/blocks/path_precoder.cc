// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/path_precoder.h"

#include "channel/belief.h"

namespace gr::fddmimo {

PathPrecoder::PathPrecoder(const Cell& cell, const std::string& model, bool learn_doppler,
                           const PrecoderConfig& initial, bool tracking,
                           WeightFinder::Solver solver)
    : DownlinkReconstructor("path_precoder", "weights", cell, DownlinkConfig().eta, model, 0,
                            learn_doppler),
      finder(cell, initial, tracking, std::move(solver))
{
}

pmt::pmt_t PathPrecoder::process(const pmt::pmt_t& message)
{
    const auto devices = entry<std::vector<PathEstimate>>(message, "paths");
    const std::optional<std::int64_t> slot = slot_of(message);
    const DownlinkConfig settings = settings_for(devices, slot);
    return finder.answer(slot, believed_downlink(devices, settings),
                         guidance().value_or(Guidance()), settings.eta);
}

} // namespace gr::fddmimo
