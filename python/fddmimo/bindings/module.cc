// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::fddmimo::python;
    module.attr("version") = FDDMIMO_VERSION;
    module.attr("pybind11_version") = FDDMIMO_PYBIND11_VERSION;
    module.def("last_call_s", [] { return Stopwatch::last_s; });
    bind_kernels(module);
    bind_coding(module);
    bind_blocks(module);
    bind_stages(module);
    bind_link(module);
    bind_protocol(module);
    bind_simulation(module);
    bind_testbed(module);
}
