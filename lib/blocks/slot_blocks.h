// SPDX-License-Identifier: GPL-3.0-or-later
// Streaming blocks that work on whole slots. They
// tell the time by the scheduler's item counts, so a restarted flowgraph begins again at slot 0.
#pragma once

#include "blocks/cell_block.h"
#include "blocks/slot_inbox.h"
#include "common/samples.h"
#include "link/reassembler.h"

#include <map>

namespace gr::fddmimo {

/// A block whose messages go straight into inboxes, past the scheduler, so that its work can wait
/// for them.
class InboxBlock : public CellBlock {
public:
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    bool start() override;
    bool stop() override;

protected:
    using CellBlock::CellBlock;

    SlotInbox& add_inbox(const std::string& port);

    /// The slot of the last sounding whose weights are due in `slot`; negative if there is none.
    std::int64_t due_sounding(std::int64_t slot) const;
    /// Whether the weights for `slot` have come, or need not be waited for. It waits a moment.
    bool await_weights(SlotInbox& weights, std::int64_t slot) const;

    /// Grows while any block of this process is held up by a precoder.
    static inline std::atomic<long> waits_for_weights{0};

private:
    void set_closed(bool closed);

    std::map<pmt::pmt_t, SlotInbox> inboxes_;
    bool stopped_ = false;
};

class SlotSource : public InboxBlock {
public:
    int general_work(int space, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override;

protected:
    /// @param num_slots after which it ends; 0 to go on for ever
    SlotSource(const std::string& name, const Cell& cell, int num_outputs, int item_size,
               int items_per_slot, std::int64_t num_slots);

    enum class Made { yes, not_yet, never };
    /// Writes a whole slot to each output.
    virtual Made make_slot(std::int64_t slot, Sample* const* outputs) = 0;

private:
    const std::int64_t num_slots_;
};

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
