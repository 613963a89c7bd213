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

/// Takes the soundings out of uplink slots, by a calibration that another thread may change.
class SoundingReader {
public:
    SoundingReader(const Cell& cell, const Calibration& calibration);

    void set_calibration(const Calibration& calibration);
    /// Nothing for exact silence, which stands for samples that a radio lost.
    std::optional<std::vector<Sounding>> read(std::int64_t slot,
                                              const AntennaSamples& samples) const;

private:
    const Cell cell_;
    Shared<std::shared_ptr<const SrsSeparator>> separator_{nullptr};
};

class SrsReceiver : public SlotSink {
public:
    SrsReceiver(const Cell& cell, const Calibration& calibration);

    SoundingReader reader;

private:
    void take_slot(std::int64_t slot, const AntennaSamples& samples) override;

    const pmt::pmt_t output_;
};

} // namespace gr::fddmimo
