// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "link/reassembler.h"
#include "math/samples.h"

namespace gr::fddmimo {

/// A sink that takes one whole slot at a time.
/// It tells the time by the scheduler's item count, so a restarted flowgraph begins at slot 0.
class SlotSink : public CellBlock {
public:
    void forecast(int, gr_vector_int& required) override;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    /// Whether an output stream tells the next block of each slot that is done.
    enum class Pacing { none, next_block };

    SlotSink(const std::string& name, const Cell& cell, int num_inputs,
             Pacing pacing = Pacing::none);

    /// @param inputs in the scheduler's own buffers, so that what is not read costs nothing
    virtual void take_slot(std::int64_t slot, const AntennaSamples& inputs) = 0;

    /// For `stop()`: tells the sending half that no more slots will come, if that is so.
    void announce_end(const pmt::pmt_t& port);
    /// As PDUs.
    void publish_payloads(const pmt::pmt_t& port, int device, const std::vector<Payload>& payloads);

    /// That of the radio's converters, if a Radio Interface has tagged the stream with it.
    std::optional<float> full_scale() const { return full_scale_; }

private:
    std::optional<float> full_scale_;
};

} // namespace gr::fddmimo
