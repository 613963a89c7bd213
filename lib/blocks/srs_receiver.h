// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/slot_sink.h"
#include "blocks/base/sounding_reader.h"

namespace gr::fddmimo {

class SrsReceiver : public SlotSink {
public:
    SrsReceiver(const Cell& cell, const Calibration& calibration);

    SoundingReader reader;

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;

    const pmt::pmt_t output_;
};

} // namespace gr::fddmimo
