// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>

namespace gr::fddmimo::python {

/// Times a kernel alone, without the conversion of its arguments, for `fddmimo bench`.
struct Stopwatch {
    static inline thread_local double last_s = 0;

    ~Stopwatch()
    {
        last_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }
    const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

using WithoutGil = pybind11::call_guard<pybind11::gil_scoped_release, Stopwatch>;

void bind_kernels(pybind11::module_& module);
void bind_coding(pybind11::module_& module);
void bind_blocks(pybind11::module_& module);
void bind_stages(pybind11::module_& module);
void bind_link(pybind11::module_& module);
void bind_protocol(pybind11::module_& module);
void bind_simulation(pybind11::module_& module);
void bind_testbed(pybind11::module_& module);

} // namespace gr::fddmimo::python
