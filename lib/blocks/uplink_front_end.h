// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ack_receiver.h"
#include "blocks/srs_blocks.h"

namespace gr::fddmimo {

/// The ACK Receiver and the SRS Receiver as one reader of the antennas. The port `estimator` has
/// the soundings by reference, and `soundings` has them for anyone else.
class UplinkFrontEnd : public AckReceiver {
public:
    explicit UplinkFrontEnd(const Cell& cell);

    SoundingReader reader;

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;
    void publish_soundings(std::int64_t slot, const AntennaSamples& samples);

    const pmt::pmt_t soundings_, estimator_;
};

} // namespace gr::fddmimo
