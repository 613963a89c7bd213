// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/cell_block.h"
#include "simulation/front_end.h"

namespace gr::fddmimo {

/// One direction of a radio in the FDD Channel.
class FrontEndBlock : public CellBlock {
public:
    FrontEndBlock(const Cell& cell, const FrontEndConfig& config);

    /// Only the clock error and the delays may differ from those that it was made with.
    void retime(const FrontEndConfig& config);

    bool start() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    bool has_output();

    Shared<FrontEndConfig> config_;
    std::atomic<bool> is_retimed_{false};
    std::optional<FrontEnd> front_end_;
    MatrixXcf piece_;
    Index sent_ = 0; ///< of that piece
};

} // namespace gr::fddmimo
