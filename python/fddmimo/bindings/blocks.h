// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "module.h"
#include "records.h"

#include <gnuradio/fddmimo/cell_block.h>

namespace gr::fddmimo::python {

/// pybind11 must be told that a base does not lie at its block's address.
template <typename Block, typename... Bases>
auto block_class(py::module_& module, const char* name, const char* doc = "")
{
    return py::class_<Block, Bases..., std::shared_ptr<Block>>(module, name, doc,
                                                               py::multiple_inheritance());
}

/// A constructor that takes the block's own arguments.
template <typename Block, typename... Args>
auto make()
{
    return py::init([](Args... args) { return gnuradio::make_block_sptr<Block>(args...); });
}

} // namespace gr::fddmimo::python
