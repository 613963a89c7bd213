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

    block_class<ack_receiver, cell_block>(
        module, "ack_receiver",
        R"(Reads the devices' acknowledgements and payloads from the antennas' uplink samples.

The port `acks` has a message for every slot, and `received` has the payloads as PDUs.

Args:
    cell: The cell. There is one input for each of its antennas.
)")
        .def(py::init(&ack_receiver::make), "cell"_a);

    block_class<PayloadSource, cell_block>(module, "PayloadSource")
        .def(
            "send",
            [](PayloadSource& block, int device, const py::bytes& payload, double timeout_s) {
                const Bytes bytes = to_bytes(payload);
                const py::gil_scoped_release unlocked;
                return block.send(device, bytes, timeout_s);
            },
            "device"_a, "payload"_a, "timeout_s"_a = 0.0,
            R"(Queues a payload.

Args:
    device: Whose it is, counted from 0.
    payload: Up to 1 MiB.
    timeout_s: How long to wait for room in the queue.

Returns:
    The payload's number, or None if the queue stays full.
)")
        .def("set_give_up_s", &PayloadSource::set_give_up_s, "give_up_s"_a, WithoutGil(),
             "Changes `give_up_s`.")
        .def("_send_in_slot",
             [](PayloadSource& block, std::int64_t slot, int device, const py::bytes& payload) {
                 block.send_in_slot(slot, device, to_bytes(payload));
             })
        .def("stats", &PayloadSource::stats, WithoutGil(), "Each device's counters.");

    block_class<RsmaEncoder, PayloadSource>(
        module, "rsma_encoder",
        R"(Schedules and codes payloads, into OFDM symbols for `precoder_weighting`.

It takes `acks`, `weights`, and PDUs for device k on `payload{k}`. Output 0 is the common stream,
and output k + 1 is device k's. An item is `cell.fft_size` bins.

Args:
    cell: The cell.
    give_up_s: Air time without an acknowledgement after which a device's payloads fail.
    learn_snr: Whether the precoder's `snr_db` is only a first guess.
    learn_eta: Whether the reconstructor's `eta` is only a first guess.
)")
        .def(py::init([](const Cell& cell, double give_up_s, bool learn_snr, bool learn_eta) {
                 return gnuradio::make_block_sptr<RsmaEncoder>(cell, give_up_s,
                                                               Pinned{!learn_snr, !learn_eta});
             }),
             "cell"_a, "give_up_s"_a = 1.0, "learn_snr"_a = true, "learn_eta"_a = true)
        .def("device_health", &RsmaEncoder::device_health, WithoutGil(),
             "Each device's round-trip delay, uplink level, power reduction, rate, SNR and eta.");

    block_class<DeviceReceiver, cell_block>(module, "DeviceReceiver")
        .def(make<DeviceReceiver, const Cell&, int>())
        .def("is_locked", &DeviceReceiver::is_locked)
        .def("num_locks", &DeviceReceiver::num_locks)
        .def("offset_hz", &DeviceReceiver::offset_hz);

    block_class<DeviceDecoder, cell_block>(module, "DeviceDecoder")
        .def(make<DeviceDecoder, const Cell&, int, std::shared_ptr<DeviceReceiver>>());

    block_class<DeviceTransmitter, PayloadSource>(module, "DeviceTransmitter")
        .def(make<DeviceTransmitter, const Cell&, int, int, double, double>())
        .def("set_ack_loss", &DeviceTransmitter::set_ack_loss, WithoutGil());
}

} // namespace gr::fddmimo::python
