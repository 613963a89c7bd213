// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks.h"

#include "blocks/message_buffer.h"
#include "blocks/radio_blocks.h"

namespace gr::fddmimo::python {
namespace {

using Rows = py::array_t<Sample, py::array::c_style | py::array::forcecast>;

Rows propagate(Propagation& propagation, const Rows& in)
{
    const py::ssize_t block = propagation.block_size();
    require(in.ndim() == 2 && in.shape(0) == propagation.num_inputs() && in.shape(1) % block == 0,
            "the samples must be whole blocks of each input");
    const py::ssize_t length = in.shape(1);
    Rows out({py::ssize_t{propagation.num_outputs()}, length});
    Sample* const first_out = out.mutable_data();
    const py::gil_scoped_release unlocked;
    for (py::ssize_t done = 0; done < length; done += block)
        propagation.step(in.data() + done, first_out + done, length);
    return out;
}

} // namespace

void bind_testbed(py::module_& module)
{
    using namespace py::literals;
    py::class_<Propagation>(module, "Propagation")
        .def(py::init<PropagationConfig>())
        .def_property_readonly("block_size", &Propagation::block_size)
        .def_property_readonly("latency", &Propagation::latency)
        .def("__call__", &propagate);

    module.def("check_calibration", &Calibration::validate);

    BlockClass<RadioReceiver>(module, "RadioReceiver")
        .def(make<RadioReceiver, const Cell&, int>())
        .def("counters", [](const RadioReceiver& block) {
            return py::dict("overflows"_a = block.overflows.load(),
                            "lost_slots"_a = block.lost_slots.load());
        });

    BlockClass<RadioTransmitter>(module, "RadioTransmitter")
        .def(make<RadioTransmitter, const Cell&, int, double, const RadioReceiver&>())
        .def("set_backoff_db", &RadioTransmitter::set_backoff_db)
        .def("counters", [](const RadioTransmitter& block) {
            return py::dict("late_bursts"_a = block.late_bursts.load(),
                            "underflows"_a = block.underflows.load(),
                            "clipped_samples"_a = block.clipped_samples.load());
        });

    BlockClass<MessageBuffer>(module, "MessageBuffer")
        .def(make<MessageBuffer, const Cell&, const std::map<std::string, std::size_t>&>())
        .def("take", &MessageBuffer::take)
        .def(
            "round_trip",
            [](MessageBuffer& buffer, CellBlock& block, const pmt::pmt_t& port,
               const pmt::pmt_t& message) {
                block.post(port, message);
                require(buffer.await(std::chrono::seconds(60)), "no message came back");
            },
            WithoutGil());
}

} // namespace gr::fddmimo::python
