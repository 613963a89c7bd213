// SPDX-License-Identifier: GPL-3.0-or-later
// The link's protocol without its samples, for tests.
#include "link/station/scheduler.h"
#include "records/link_fields.h"

#include "module.h"
#include "records.h"

namespace gr::fddmimo::python {
namespace {

/// With the layout that it refers to.
struct LoneScheduler {
    LoneScheduler(const Cell& cell, std::int64_t patience_slots, std::int64_t first_slot)
        : layout(cell), scheduler(layout, patience_slots, 0, {}, first_slot)
    {
    }

    const SlotLayout layout;
    Scheduler scheduler;
};

/// The header's bytes, and each stream's by its column.
py::tuple plan_slot(LoneScheduler& lone)
{
    const SlotPlan plan = lone.scheduler.plan();
    std::vector<py::bytes> blocks(lone.layout.cell.num_devices + 1);
    for (std::size_t i = 0; i < plan.blocks.size(); ++i)
        blocks[plan.header.grants[i].column()] = from_bytes(plan.blocks[i].bytes);
    return py::make_tuple(from_bytes(lone.layout.header_format.serialise(plan.header)), blocks);
}

void bind_scheduler(py::module_& module)
{
    using Lone = LoneScheduler;
    py::class_<Lone>(module, "Scheduler")
        .def(py::init<const Cell&, std::int64_t, std::int64_t>())
        .def("send",
             [](Lone& lone, int device, const py::bytes& payload) {
                 return lone.scheduler.harq.push(device, to_bytes(payload));
             })
        .def("predict",
             [](Lone& lone, const Precoding& precoding, const std::optional<Forecast>& forecast) {
                 lone.scheduler.set_prediction(precoding, forecast, {});
             })
        .def("acknowledge",
             [](Lone& lone, int device, const py::bytes& report, std::int64_t slot) {
                 lone.scheduler.acknowledge(device, AckReport::parse(to_bytes(report), slot), {});
             })
        .def("plan", &plan_slot)
        .def("restart", [](Lone& lone) { lone.scheduler.restart(); })
        .def("stats", [](Lone& lone, int device) { return lone.scheduler.harq.stats(device); })
        .def("take_deliveries", [](Lone& lone) { return lone.scheduler.harq.take_deliveries(); });
}

} // namespace

void bind_protocol(py::module_& parent)
{
    py::module_ module = parent.def_submodule("protocol");
    bind_scheduler(module);
    module.def("reparse_header", [](const py::bytes& bytes, const Cell& cell) {
        const HeaderFormat format = SlotLayout(cell).header_format;
        const std::optional<Header> header = format.parse(to_bytes(bytes));
        return header ? std::optional(from_bytes(format.serialise(*header))) : std::nullopt;
    });
    module.def("band_pieces", [](const Cell& cell) {
        const ResourceGroups groups(cell);
        std::vector<std::array<int, 4>> pieces;
        for (const auto& [start, width, group, subband] : groups.pieces())
            pieces.push_back({start, width, group, subband});
        return pieces;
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
