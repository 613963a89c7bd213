// SPDX-License-Identifier: GPL-3.0-or-later
#include "records/link_fields.h"

#include "blocks.h"

#include "blocks/ack_receiver.h"
#include "blocks/device_decoder.h"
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
                        "data_elements"_a =
                            layout.num_elements(layout.groups.all(), cell.num_devices + 1));
    });

    BlockClass<AckReceiver>(module, "ack_receiver",
                            "The antennas' uplink samples -> acknowledgements and uplink payloads.")
        .def(make<AckReceiver, const Cell&>(), "cell"_a);

    py::class_<PayloadSource, CellBlock, std::shared_ptr<PayloadSource>>(module, "PayloadSource")
        .def(
            "send",
            [](PayloadSource& block, int device, const py::bytes& payload, double timeout_s) {
                const Bytes bytes = to_bytes(payload);
                const py::gil_scoped_release unlocked;
                return block.send(device, bytes, timeout_s);
            },
            "device"_a, "payload"_a, "timeout_s"_a = 0.0,
            "Queues a payload and returns its number, or None if the queue stays full.")
        .def("_send_in_slot",
             [](PayloadSource& block, std::int64_t slot, int device, const py::bytes& payload) {
                 block.send_in_slot(slot, device, to_bytes(payload));
             })
        .def("stats", &PayloadSource::stats, WithoutGil(), "Each device's counters.");

    BlockClass<RsmaEncoder, PayloadSource>(module, "rsma_encoder",
                                           "Payloads -> OFDM symbols of each stream.")
        .def(py::init([](const Cell& cell, double give_up_s, bool learn_snr, bool learn_eta) {
                 return gnuradio::make_block_sptr<RsmaEncoder>(cell, give_up_s,
                                                               Pinned{!learn_snr, !learn_eta});
             }),
             "cell"_a, "give_up_s"_a = 1.0, "learn_snr"_a = true, "learn_eta"_a = true)
        .def("device_health", &RsmaEncoder::device_health, WithoutGil(),
             "Each device's round-trip delay, uplink level, power reduction, rate, SNR and eta.");

    BlockClass<DeviceReceiver>(module, "DeviceReceiver")
        .def(make<DeviceReceiver, const Cell&, int>())
        .def("is_locked", &DeviceReceiver::is_locked)
        .def("num_locks", &DeviceReceiver::num_locks)
        .def("offset_hz", &DeviceReceiver::offset_hz);

    BlockClass<DeviceDecoder>(module, "DeviceDecoder")
        .def(make<DeviceDecoder, const Cell&, int, std::shared_ptr<DeviceReceiver>>());

    BlockClass<DeviceTransmitter, PayloadSource>(module, "DeviceTransmitter")
        .def(make<DeviceTransmitter, const Cell&, int, int, double, double>());
}

} // namespace gr::fddmimo::python
