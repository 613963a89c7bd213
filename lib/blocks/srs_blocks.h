// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/slot_blocks.h"
#include "sounding/srs_link.h"

namespace gr::fddmimo {

class SrsSource : public SlotSource {
public:
    SrsSource(const Cell& cell, int device, std::int64_t num_slots);

private:
    Made make_slot(std::int64_t slot, Sample* const* outputs) override;

    const int device_;
};

class SrsReceiver : public SlotSink {
public:
    SrsReceiver(const Cell& cell, const Calibration& calibration);

    void set_calibration(const Calibration& calibration);

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;

    const pmt::pmt_t output_;
    Shared<std::shared_ptr<const SrsSeparator>> separator_{nullptr};
};

} // namespace gr::fddmimo
