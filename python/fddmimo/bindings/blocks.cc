// SPDX-License-Identifier: GPL-3.0-or-later
// What all blocks have, and the blocks that work on samples and OFDM symbols.
#include "blocks.h"

#include "blocks/beam_modulator.h"
#include "blocks/uplink_front_end.h"

#include <gnuradio/fddmimo/ofdm_modulator.h>
#include <gnuradio/fddmimo/srs_receiver.h>
#include <gnuradio/fddmimo/srs_source.h>
#include <gnuradio/hier_block2.h>

namespace gr::fddmimo::python {
namespace {

using namespace py::literals;

void bind_uplink_blocks(py::module_& module)
{
    block_class<srs_source, cell_block>(
        module, "srs_source",
        R"(One device's uplink samples: its sounding reference signal (SRS), and silence.

Args:
    cell: The cell.
    device: Counted from 0.
    num_slots: After which it ends, or 0 to go on for ever.
)")
        .def(py::init(&srs_source::make), "cell"_a, "device"_a = 0, "num_slots"_a = 0);

    block_class<srs_receiver, cell_block>(
        module, "srs_receiver",
        R"(Turns the antennas' uplink samples into a `soundings` message for each sounded slot.

Args:
    cell: The cell. There is one input for each of its antennas.
    calibration: A `Calibration`, or None for perfect radio chains.
)")
        .def(py::init(&srs_receiver::make), "cell"_a, "calibration"_a = py::none())
        .def("set_calibration", &srs_receiver::set_calibration, "calibration"_a,
             "Changes `calibration`.");

    block_class<UplinkFrontEnd, cell_block>(module, "UplinkFrontEnd")
        .def(make<UplinkFrontEnd, const Cell&>())
        .def("set_calibration", [](UplinkFrontEnd& block, const Calibration& calibration) {
            block.reader.set_calibration(calibration);
        });
}

void bind_downlink_blocks(py::module_& module)
{
    block_class<precoder_weighting, cell_block>(
        module, "precoder_weighting",
        R"(Applies the `weights` that are due to each stream's OFDM symbols, and gives each antenna's.

Input 0 is the common stream, and input k + 1 is device k's. An item is `cell.fft_size` bins, with
the carrier mid-way.

Args:
    cell: The cell.
    broadcast_symbols: At each slot's start, in which the common stream goes in all directions.
        Behind an `rsma_encoder`, give `cell.broadcast_symbols`.
)")
        .def(py::init(&precoder_weighting::make), "cell"_a, "broadcast_symbols"_a = 0)
        .def("num_stale", &precoder_weighting::num_stale, "Slots sent with older weights than due.")
        .def("num_dropped", &precoder_weighting::num_dropped, "Weights replaced before any use.");

    block_class<BeamModulator, precoder_weighting>(module, "BeamModulator")
        .def(make<BeamModulator, const Cell&, int>())
        .def("set_calibration", &BeamModulator::set_calibration);

    block_class<ofdm_modulator, cell_block>(
        module, "ofdm_modulator",
        R"(Turns each antenna's OFDM symbols, of `cell.fft_size` bins, into samples.

Args:
    cell: The cell.
    calibration: A `Calibration`, or None for perfect radio chains.
)")
        .def(py::init(&ofdm_modulator::make), "cell"_a, "calibration"_a = py::none())
        .def("set_calibration", &ofdm_modulator::set_calibration, "calibration"_a,
             "Changes `calibration`.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::module_::import("gnuradio.gr");
    block_class<cell_block, gr::block, gr::basic_block>(module, "cell_block")
        .def(
            "post",
            [](cell_block& block, const pmt::pmt_t& port, const pmt::pmt_t& message) {
                block.post(port, message);
            },
            "port"_a, "message"_a, WithoutGil(),
            "Sends `message` to the block's `port`, as a connected block would. Both are PMTs.")
        .def("num_skipped", &cell_block::num_skipped, "Bad messages and slots that were left out.")
        .def("troubles", &cell_block::troubles, "What is wrong at present.");
    // Its Python object and this argument are then its only owners.
    module.def("is_spent", [](const gr::block_sptr& block) {
        return block->detail() && block.use_count() <= 2;
    });
    module.def("export_port", [](gr::hier_block2& outer, const std::string& port,
                                 gr::basic_block_sptr inner, bool is_input) {
        // Connected in the usual way, the block would own itself, and never free its buffers.
        const gr::basic_block_sptr unowned(&outer, [](gr::basic_block*) {});
        if (is_input) {
            outer.message_port_register_hier_in(pmt::intern(port));
            outer.msg_connect(unowned, port, inner, port);
        } else {
            outer.message_port_register_hier_out(pmt::intern(port));
            outer.msg_connect(inner, port, unowned, port);
        }
    });
    CellBlock::let_others_run = []() -> std::shared_ptr<void> {
        return PyGILState_Check() ? std::make_shared<py::gil_scoped_release>() : nullptr;
    };
    bind_uplink_blocks(module);
    bind_downlink_blocks(module);
}

} // namespace gr::fddmimo::python
