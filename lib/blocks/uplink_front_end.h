// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ack_receiver.h"
#include "blocks/base/sounding_reader.h"

namespace gr::fddmimo {

/// The ACK Receiver and the SRS Receiver as one reader of the antennas. The ports `acks` and
/// `estimator` pass references, and `soundings` is for anyone else.
class UplinkFrontEnd : public AckReceiver {
public:
    explicit UplinkFrontEnd(const Cell& cell);

    SoundingReader reader;

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;
    pmt::pmt_t acks_message(std::int64_t slot, UplinkSlot heard) const override;
    void publish_soundings(std::int64_t slot, const AntennaSamples& samples);

    const pmt::pmt_t soundings_, estimator_;
};

} // namespace gr::fddmimo
