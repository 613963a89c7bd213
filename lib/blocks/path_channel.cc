// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/path_channel.h"

namespace gr::fddmimo {

PathChannel::PathChannel(const Cell& cell, Propagation propagation)
    : gr::block("path_channel", streams(propagation.num_inputs()),
                streams(propagation.num_outputs())),
      CellBlock(cell), propagation_(std::move(propagation)),
      in_(propagation_.block_size(), propagation_.num_inputs()),
      out_(in_.rows(), propagation_.num_outputs())
{
    reserve_output(2 * cell.slot_samples());
}

void PathChannel::set_paths(const PropagationConfig& config)
{
    const std::lock_guard lock(mutex_);
    propagation_.set_paths(config.devices);
}

void PathChannel::set_noise_var(const VectorXd& noise_var)
{
    const std::lock_guard lock(mutex_);
    propagation_.set_noise_var(noise_var);
}

void PathChannel::set_path_loss_db(const VectorXd& path_loss_db)
{
    const std::lock_guard lock(mutex_);
    propagation_.set_path_loss_db(path_loss_db);
}

bool PathChannel::start()
{
    if (nitems_read(0) == 0) {
        filled_ = owed_ = 0;
        sent_ = out_.rows();
        early_ = propagation_.latency();
    }
    return CellBlock::start();
}

void PathChannel::forecast(int, gr_vector_int& required)
{
    const bool has_output = owed_ > 0 && (sent_ < out_.rows() || has_input_ended());
    std::fill(required.begin(), required.end(), has_output ? 0 : 1);
}

void PathChannel::filter()
{
    in_.bottomRows(in_.rows() - filled_).setZero();
    const std::lock_guard lock(mutex_);
    propagation_.step(in_.data(), out_.data(), in_.rows());
    filled_ = 0;
    sent_ = std::exchange(early_, 0);
}

int PathChannel::general_work(int space, gr_vector_int& available,
                              gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    const Index offered = *std::min_element(available.begin(), available.end());
    const bool ended = has_input_ended();
    Index taken = 0, produced = 0;
    while (produced < space) {
        if (sent_ == out_.rows()) {
            const Index count = std::min(offered - taken, in_.rows() - filled_);
            for (std::size_t port = 0; port < inputs.size(); ++port)
                std::copy_n(static_cast<const Sample*>(inputs[port]) + taken, count,
                            &in_(filled_, port));
            taken += count;
            filled_ += count;
            owed_ += count;
            if (filled_ < in_.rows() && !(ended && owed_ > 0))
                break;
            filter();
        }
        const Index count = std::min<Index>({space - produced, out_.rows() - sent_, owed_});
        if (count == 0)
            break;
        for (std::size_t port = 0; port < outputs.size(); ++port)
            std::copy_n(&out_(sent_, port), count, static_cast<Sample*>(outputs[port]) + produced);
        sent_ += count;
        produced += count;
        owed_ -= count;
    }
    consume_each(static_cast<int>(taken));
    return static_cast<int>(produced);
}

} // namespace gr::fddmimo
