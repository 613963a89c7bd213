// SPDX-License-Identifier: GPL-3.0-or-later
// The link's protocol without its samples, for tests.
#include "records/link_fields.h"

#include "module.h"
#include "records.h"

namespace gr::fddmimo::python {
namespace {

void bind_scheduler(py::module_& module)
{
    py::class_<Scheduler>(module, "Scheduler")
        .def(py::init([](const Cell& cell, std::int64_t patience_slots, std::int64_t first_slot) {
            return Scheduler(SlotLayout(cell), patience_slots, 0, first_slot);
        }))
        .def("send",
             [](Scheduler& scheduler, int device, const py::bytes& payload) {
                 return scheduler.queue(device).push(to_bytes(payload));
             })
        .def("predict", [](Scheduler& scheduler,
                           const Precoding& precoding) { scheduler.set_prediction(precoding, {}); })
        .def("acknowledge",
             [](Scheduler& scheduler, int device, const py::bytes& report, std::int64_t slot) {
                 scheduler.acknowledge(device, AckReport::parse(to_bytes(report), slot));
             })
        .def("plan",
             [](Scheduler& scheduler) {
                 const SlotPlan plan = scheduler.plan();
                 py::list blocks;
                 for (const Bytes& block : plan.blocks)
                     blocks.append(from_bytes(block));
                 return py::make_tuple(from_bytes(plan.header.serialise()), blocks);
             })
        .def("restart", &Scheduler::restart)
        .def("stats", &Scheduler::stats)
        .def("take_deliveries", &Scheduler::take_deliveries);
}

} // namespace

void bind_protocol(py::module_& parent)
{
    py::module_ module = parent.def_submodule("protocol");
    bind_scheduler(module);
    module.def("reparse_header", [](const py::bytes& bytes, int num_streams) {
        const std::optional<Header> header = Header::parse(to_bytes(bytes), num_streams);
        return header ? std::optional(from_bytes(header->serialise())) : std::nullopt;
    });
    py::class_<Reassembler>(module, "Reassembler")
        .def(py::init<int>())
        .def("receipt", &Reassembler::receipt)
        .def("add_block", [](Reassembler& reassembler, const py::bytes& block) -> py::object {
            std::vector<Payload> finished;
            if (!reassembler.add_block(to_bytes(block), finished))
                return py::none();
            py::list payloads;
            for (const Payload& payload : finished)
                payloads.append(py::make_tuple(payload.number, from_bytes(payload.bytes)));
            return py::object(std::move(payloads));
        });
}

} // namespace gr::fddmimo::python
