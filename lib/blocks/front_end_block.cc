// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/front_end_block.h"

namespace gr::fddmimo {

FrontEndBlock::FrontEndBlock(const Cell& cell, const FrontEndConfig& config)
    : gr::block("front_end", streams(config.gain.size()), streams(config.gain.size())),
      CellBlock(cell), config_(config), front_end_(config)
{
    reserve_output(2 * cell.slot_samples());
}

void FrontEndBlock::retime(const FrontEndConfig& config)
{
    config.validate();
    config_.set(config);
    is_retimed_ = true;
}

bool FrontEndBlock::start()
{
    if (nitems_read(0) == 0 && nitems_written(0) == 0) {
        front_end_.emplace(config_.get());
        sent_ = piece_.rows();
    }
    return CellBlock::start();
}

bool FrontEndBlock::has_output()
{
    return sent_ < piece_.rows() || front_end_->has_piece();
}

void FrontEndBlock::forecast(int, gr_vector_int& required)
{
    if (is_retimed_.exchange(false))
        front_end_->retime(config_.get());
    if (has_input_ended())
        front_end_->finish();
    std::fill(required.begin(), required.end(), has_output() ? 0 : 1);
}

int FrontEndBlock::general_work(int space, gr_vector_int& available,
                                gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    if (!has_output()) {
        const int count = *std::min_element(available.begin(), available.end());
        front_end_->push(reinterpret_cast<const Sample* const*>(inputs.data()), count);
        consume_each(count);
    }
    Index produced = 0;
    while (produced < space && has_output()) {
        if (sent_ == piece_.rows()) {
            piece_ = front_end_->pull();
            sent_ = 0;
        }
        const Index count = std::min(space - produced, piece_.rows() - sent_);
        for (std::size_t port = 0; port < outputs.size(); ++port)
            std::copy_n(&piece_(sent_, port), count,
                        static_cast<Sample*>(outputs[port]) + produced);
        sent_ += count;
        produced += count;
    }
    return static_cast<int>(produced);
}

} // namespace gr::fddmimo
