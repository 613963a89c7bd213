// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_sink.h"
#include "blocks/base/sounding_reader.h"

#include <gnuradio/fddmimo/srs_receiver.h>

namespace gr::fddmimo {
namespace {

class SrsReceiver : public srs_receiver, public SlotSink {
public:
    SrsReceiver(const Cell& cell, const Calibration& calibration)
        : gr::block("srs_receiver", antenna_samples(cell), streams(0)), SlotSink(cell),
          reader_(cell, calibration), output_(add_output_port("soundings"))
    {
    }

    void set_calibration(const Calibration& calibration) override
    {
        reader_.set_calibration(calibration);
    }

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override
    {
        if (!cell_.sounds_in(slot))
            return;
        std::optional<std::vector<Sounding>> soundings;
        attempt([&] { soundings = reader_.read(slot, samples); });
        message_port_pub(output_, soundings ? with(message_for(slot), "soundings", *soundings)
                                            : skip_notice(slot));
    }

    SoundingReader reader_;
    const pmt::pmt_t output_;
};

} // namespace

srs_receiver::sptr srs_receiver::make(const Cell& cell, const Calibration& calibration)
{
    return gnuradio::make_block_sptr<SrsReceiver>(cell, calibration);
}

} // namespace gr::fddmimo
