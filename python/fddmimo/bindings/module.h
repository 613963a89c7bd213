// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

namespace gr::fddmimo::python {

using WithoutGil = pybind11::call_guard<pybind11::gil_scoped_release>;

void bind_kernels(pybind11::module_& module);
void bind_coding(pybind11::module_& module);
void bind_blocks(pybind11::module_& module);
void bind_link(pybind11::module_& module);

} // namespace gr::fddmimo::python
