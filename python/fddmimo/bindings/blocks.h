// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "module.h"
#include "records.h"

#include "blocks/base/cell_block.h"

namespace gr::fddmimo::python {

template <typename Block, typename Base = CellBlock>
using BlockClass = py::class_<Block, Base, std::shared_ptr<Block>>;

/// A constructor that takes the block's own arguments.
template <typename Block, typename... Args>
auto make()
{
    return py::init([](Args... args) { return gnuradio::make_block_sptr<Block>(args...); });
}

} // namespace gr::fddmimo::python
