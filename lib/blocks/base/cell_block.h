// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/message.h"

#include <gnuradio/fddmimo/cell_block.h>

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>

namespace gr::fddmimo {

/// `count` streams of complex vectors of `length`.
io_signature::sptr streams(int count, int length = 1);

/// Each antenna's samples, each antenna's OFDM symbols, and the common and private streams'
/// symbols.
io_signature::sptr antenna_samples(const Cell& cell);
io_signature::sptr antenna_symbols(const Cell& cell);
io_signature::sptr stream_symbols(const Cell& cell);

/// The cell, once it is known to be valid: for use before a base class is built from it.
const Cell& checked(const Cell& cell);

/// A setting that one thread changes while another uses it.
template <typename T>
class Shared {
public:
    explicit Shared(T value) : value_(std::move(value)) {}

    T get() const
    {
        const std::lock_guard lock(mutex_);
        return value_;
    }
    void set(T value)
    {
        const std::lock_guard lock(mutex_);
        value_ = std::move(value);
    }
    /// Sets one field, unless the result would not be valid.
    template <typename Field>
    void set(Field T::* field, Field value)
    {
        const std::lock_guard lock(mutex_);
        T changed = value_;
        changed.*field = std::move(value);
        changed.validate();
        value_ = std::move(changed);
    }

private:
    mutable std::mutex mutex_;
    T value_;
};

/// What all blocks have: a cell, and a way to get past bad input.
/// Each block that is made constructs `gr::block` itself, as that is a virtual base.
class CellBlock : virtual public cell_block {
public:
    long num_skipped() const override { return skipped_; }
    std::vector<std::string> troubles() const override { return troubles_.get(); }

    /// Held by a sender while it waits for room. A Python sender must let go of the interpreter's
    /// lock, which the blocks that make room may need.
    static std::shared_ptr<void> (*let_others_run)();

    bool start() override;
    bool stop() override;

protected:
    explicit CellBlock(const Cell& cell);

    /// Runs `action`. If that throws, this logs and counts it, and returns false.
    template <typename Action>
    bool attempt(Action action)
    {
        try {
            action();
            return true;
        } catch (const std::exception& error) {
            skip(error.what());
            return false;
        }
    }

    /// Logs those that are new.
    void set_troubles(std::vector<std::string> troubles);

    /// Makes each output buffer hold that many items, so that threads switch once a slot or less.
    void reserve_output(long items);
    /// Has work called only with room for a slot, and with room for another while that one is read.
    void write_whole_slots(int items_per_slot);
    /// For outputs that are OFDM symbols, before a slot's are written. The buffers are rings that
    /// nobody else writes to, so the bins outside the band need clearing only on the first lap.
    void clear_unused_bins(Sample* const* outputs);
    /// Whether too little is left for any more work.
    bool has_input_ended() const;
    pmt::pmt_t add_output_port(const std::string& name);
    bool has_listener(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }
    /// Whether this is GNU Radio's word that a block which sends to this one has finished.
    static bool is_end_notice(const pmt::pmt_t& port, const pmt::pmt_t& message);

    const Cell cell_;
    std::atomic<bool> running_{false};

private:
    void skip(const std::string& cause);

    std::atomic<long> skipped_{0};
    long symbols_cleared_ = 0;
    Shared<std::vector<std::string>> troubles_{{}};
    std::map<std::string, std::chrono::steady_clock::time_point> troubles_last_seen_;
};

} // namespace gr::fddmimo
