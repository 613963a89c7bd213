// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/stage.h"
#include "blocks/base/weight_finder.h"

namespace gr::fddmimo {

class RsmaPrecoder : public Stage {
public:
    RsmaPrecoder(const Cell& cell, const PrecoderConfig& initial, bool tracking,
                 WeightFinder::Solver solver = {});

    WeightFinder finder;

private:
    pmt::pmt_t process(const pmt::pmt_t& message) override;
};

} // namespace gr::fddmimo
