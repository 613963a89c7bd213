// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks.h"

#include "blocks/message_buffer.h"
#include "blocks/radio_transmitter.h"

namespace gr::fddmimo::python {

void bind_testbed(py::module_& module)
{
    using namespace py::literals;
    module.def("check_calibration", &Calibration::validate);

    block_class<RadioReceiver, cell_block>(module, "RadioReceiver")
        .def(make<RadioReceiver, const Cell&, int>())
        .def("is_starved", &RadioReceiver::is_starved)
        .def("counters", [](const RadioReceiver& block) {
            return py::dict("overflows"_a = block.overflows.load(),
                            "lost_slots"_a = block.lost_slots.load());
        });

    block_class<RadioTransmitter, cell_block>(module, "RadioTransmitter")
        .def(make<RadioTransmitter, const Cell&, int, double, const RadioReceiver&>())
        .def("set_backoff_db", &RadioTransmitter::set_backoff_db)
        .def("counters", [](const RadioTransmitter& block) {
            return py::dict("late_bursts"_a = block.late_bursts.load(),
                            "underflows"_a = block.underflows.load(),
                            "clipped_samples"_a = block.clipped_samples.load());
        });

    block_class<MessageBuffer, cell_block>(module, "MessageBuffer")
        .def(make<MessageBuffer, const Cell&, const std::map<std::string, std::size_t>&>())
        .def("take", &MessageBuffer::take)
        .def(
            "round_trip",
            [](MessageBuffer& buffer, cell_block& block, const pmt::pmt_t& port,
               const pmt::pmt_t& message) {
                block.post(port, message);
                require(buffer.await(std::chrono::seconds(60)), "no message came back");
            },
            WithoutGil());
}

} // namespace gr::fddmimo::python
