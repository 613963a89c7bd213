// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stage.h"
#include "blocks/base/weight_finder.h"
#include "records/link_fields.h"

namespace gr::fddmimo {
namespace {

class RsmaPrecoder : public WeightFinder, public Stage {
public:
    RsmaPrecoder(const Cell& cell, const PrecoderConfig& config, bool tracking)
        : gr::block("rsma_precoder", streams(0), streams(0)),
          WeightFinder(checked(cell), config, tracking), Stage(cell, "channel", "weights")
    {
    }

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override
    {
        auto downlink = fields_of<Downlink>(message);
        downlink.validate();
        return answer(slot_of(message), std::move(downlink),
                      optional_entry<Guidance>(message, "guidance"),
                      optional_entry<DownlinkConfig>(message, "config").eta);
    }
};

} // namespace

rsma_precoder::sptr rsma_precoder::make(const Cell& cell, const PrecoderConfig& config,
                                        bool tracking)
{
    return gnuradio::make_block_sptr<RsmaPrecoder>(cell, config, tracking);
}

} // namespace gr::fddmimo
