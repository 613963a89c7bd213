// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "simulation/propagation.h"

namespace gr::fddmimo {

/// One direction of the FDD Channel. Output sample n lines up with input sample n, and does not
/// depend on how the scheduler cuts the streams.
class PathChannel : public CellBlock {
public:
    PathChannel(const Cell& cell, Propagation propagation);

    void set_paths(const PropagationConfig& config);
    void set_noise_var(const VectorXd& noise_var);
    void set_path_loss_db(const VectorXd& path_loss_db);

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    void filter();

    std::mutex mutex_;
    Propagation propagation_;
    MatrixXcf in_, out_;
    Index filled_ = 0, sent_ = 0;
    std::int64_t owed_ = 0; ///< samples taken in, less samples given out
    Index early_ = 0;       ///< the filters' latency, still to be discarded
};

} // namespace gr::fddmimo
