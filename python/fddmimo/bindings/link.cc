// SPDX-License-Identifier: GPL-3.0-or-later
#include "records/link_fields.h"

#include "blocks.h"

#include "blocks/ack_receiver.h"
#include "blocks/device_receiver.h"
#include "blocks/device_transmitter.h"
#include "blocks/rsma_encoder.h"

namespace gr::fddmimo::python {

void bind_link(py::module_& module)
{
    using namespace py::literals;
    module.attr("limits")["payload_bytes"] = max_payload_bytes;
    module.def("link_layout", [](const Cell& cell) {
        const SlotLayout layout(cell);
        return py::dict("broadcast_symbols"_a = layout.broadcast_symbols(),
                        "data_elements"_a = layout.data_elements());
    });

    BlockClass<AckReceiver>(module, "ack_receiver",
                            "The antennas' uplink samples -> acknowledgements.")
        .def(make<AckReceiver, const Cell&>(), "cell"_a);

    BlockClass<RsmaEncoder>(module, "rsma_encoder", "Payloads -> OFDM symbols of each stream.")
        .def(make<RsmaEncoder, const Cell&, double>(), "cell"_a, "give_up_s"_a = 1.0)
        .def(
            "send",
            [](RsmaEncoder& block, int device, const py::bytes& payload, double timeout_s) {
                const Bytes bytes = to_bytes(payload);
                const py::gil_scoped_release unlocked;
                return block.send(device, bytes, timeout_s);
            },
            "device"_a, "payload"_a, "timeout_s"_a = 0.0,
            "Queues a payload and returns its number, or None if the queue stays full.")
        .def("stats", &RsmaEncoder::stats, WithoutGil(), "Each device's counters.")
        .def("device_health", &RsmaEncoder::device_health, WithoutGil(),
             "Each device's round-trip delay, uplink level, power reduction and rate.");

    BlockClass<DeviceReceiver>(module, "DeviceReceiver")
        .def(make<DeviceReceiver, const Cell&, int>())
        .def("is_locked", &DeviceReceiver::is_locked)
        .def("num_locks", &DeviceReceiver::num_locks)
        .def("offset_hz", &DeviceReceiver::offset_hz);

    BlockClass<DeviceTransmitter>(module, "DeviceTransmitter")
        .def(make<DeviceTransmitter, const Cell&, int, int, double>());
}

} // namespace gr::fddmimo::python
