// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "math/samples.h"

namespace gr::fddmimo {

/// A sink that takes one whole slot at a time. Any output holds nothing, and paces the next block.
/// It tells the time by the scheduler's item count, so a restarted flowgraph begins at slot 0.
class SlotSink : public CellBlock {
public:
    void forecast(int, gr_vector_int& required) override;
    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    explicit SlotSink(const Cell& cell);

    /// @param inputs in the scheduler's own buffers, so that what is not read costs nothing
    virtual void take_slot(std::int64_t slot, const AntennaSamples& inputs) = 0;
    /// Whether to end now, though more samples may come.
    virtual bool has_finished() const { return false; }

    /// That of the radio's converters, if a Radio Interface has tagged the stream with it.
    std::optional<float> full_scale() const { return full_scale_; }

private:
    std::optional<float> full_scale_;
};

} // namespace gr::fddmimo
