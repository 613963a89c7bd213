// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/cell_block.h"

#include "math/simd/kernels.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::fddmimo {

io_signature::sptr streams(int count, int length)
{
    return io_signature::make(count, count, count ? length * sizeof(Sample) : 0);
}

io_signature::sptr antenna_samples(const Cell& cell)
{
    return streams(checked(cell).num_antennas);
}

io_signature::sptr antenna_symbols(const Cell& cell)
{
    checked(cell);
    return streams(cell.num_antennas, cell.fft_size());
}

io_signature::sptr stream_symbols(const Cell& cell)
{
    checked(cell);
    return streams(cell.num_devices + 1, cell.fft_size());
}

const Cell& checked(const Cell& cell)
{
    cell.validate();
    simd::kernels(); // a bad $FDDMIMO_SIMD must not first show on a streaming thread
    return cell;
}

std::shared_ptr<void> (*CellBlock::let_others_run)() = [] { return std::shared_ptr<void>(); };

CellBlock::CellBlock(const Cell& cell) : cell_(checked(cell))
{
    set_tag_propagation_policy(TPP_DONT);
}

bool CellBlock::start()
{
    symbols_cleared_ = 0;
    return running_ = true;
}

bool CellBlock::stop()
{
    running_ = false;
    return true;
}

void CellBlock::reserve_output(long items)
{
    for (int port = 0; port < output_signature()->max_streams(); ++port)
        set_min_output_buffer(port, items);
}

void CellBlock::write_whole_slots(int items_per_slot)
{
    set_output_multiple(items_per_slot);
    set_max_noutput_items(items_per_slot);  // the flowgraph's own limit may be less than a slot
    reserve_output(2 * items_per_slot + 1); // a ring is never quite full
}

void CellBlock::clear_unused_bins(Sample* const* outputs)
{
    for (int port = 0; port < detail()->noutputs(); ++port)
        if (symbols_cleared_ < detail()->output(port)->bufsize())
            std::fill_n(outputs[port], symbols_per_slot * cell_.fft_size(), Sample());
    symbols_cleared_ += symbols_per_slot;
}

bool CellBlock::has_input_ended() const
{
    for (int port = 0; port < detail()->ninputs(); ++port)
        if (const auto input = detail()->input(port);
            input->done() && input->items_available() < output_multiple())
            return true;
    return false;
}

pmt::pmt_t CellBlock::add_output_port(const std::string& name)
{
    message_port_register_out(pmt::intern(name));
    return pmt::intern(name);
}

bool CellBlock::is_end_notice(const pmt::pmt_t& port, const pmt::pmt_t& message)
{
    static const pmt::pmt_t system = pmt::intern("system"), done = pmt::intern("done");
    return pmt::eq(port, system) && pmt::is_pair(message) && pmt::eq(pmt::car(message), done);
}

void CellBlock::set_troubles(std::vector<std::string> troubles)
{
    constexpr std::chrono::seconds long_gone(30); // one that comes and goes must not flood the log
    const auto now = std::chrono::steady_clock::now();
    for (const std::string& trouble : troubles) {
        const auto [seen, is_new] = troubles_last_seen_.try_emplace(trouble, now);
        if (is_new || now - seen->second > long_gone)
            d_logger->warn("{}", trouble);
        seen->second = now;
    }
    troubles_.set(std::move(troubles));
}

void CellBlock::skip(const std::string& cause)
{
    // Only every power of two is logged, so that a lasting fault cannot flood the log.
    if (const long count = ++skipped_; (count & (count - 1)) == 0)
        d_logger->warn("skipped ({} so far): {}", count, cause);
}

} // namespace gr::fddmimo
