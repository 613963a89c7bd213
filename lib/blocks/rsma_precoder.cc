// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/rsma_precoder.h"

#include "records/link_fields.h"

namespace gr::fddmimo {

RsmaPrecoder::RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                           WeightFinder::Solver solver)
    : Stage(solver ? "python_precoder" : "rsma_precoder", cell, "channel", "weights"),
      finder(cell, initial, tracking, std::move(solver))
{
}

pmt::pmt_t RsmaPrecoder::process(const pmt::pmt_t& message)
{
    auto downlink = fields_of<Downlink>(message);
    downlink.validate();
    return finder.answer(slot_of(message), std::move(downlink),
                         optional_entry<Guidance>(message, "guidance"),
                         optional_entry<DownlinkConfig>(message, "config").eta);
}

} // namespace gr::fddmimo
