// SPDX-License-Identifier: GPL-3.0-or-later
#include "records/simulation_fields.h"

#include "blocks.h"

#include "blocks/front_end_block.h"
#include "blocks/path_channel.h"

namespace gr::fddmimo::python {
namespace {

using Rows = py::array_t<Sample, py::array::c_style | py::array::forcecast>;
using Values = NdArray<VectorXd>;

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

/// Takes [channel, sample], and gives the samples that are ready.
Rows pass_through(FrontEnd& front_end, const Rows& in)
{
    require(in.ndim() == 2 && in.shape(0) == front_end.num_channels(),
            "the samples must have a row for each channel");
    std::vector<const Sample*> channels;
    for (py::ssize_t channel = 0; channel < in.shape(0); ++channel)
        channels.push_back(in.data() + channel * in.shape(1));
    std::vector<MatrixXcf> pieces;
    {
        const py::gil_scoped_release unlocked;
        front_end.push(channels.data(), in.shape(1));
        while (front_end.has_piece())
            pieces.push_back(front_end.pull());
    }
    Rows out({in.shape(0), static_cast<py::ssize_t>(pieces.size() * Resampler::piece)});
    Eigen::Map<MatrixXcf> columns(out.mutable_data(), out.shape(1), out.shape(0));
    for (std::size_t i = 0; i < pieces.size(); ++i)
        columns.middleRows(i * Resampler::piece, Resampler::piece) = pieces[i];
    return out;
}

} // namespace

void bind_simulation(py::module_& module)
{
    py::class_<Propagation>(module, "Propagation")
        .def(py::init<PropagationConfig>())
        .def_property_readonly("block_size", &Propagation::block_size)
        .def_property_readonly("latency", &Propagation::latency)
        .def("set_path_loss_db",
             [](Propagation& propagation, const Values& values) {
                 propagation.set_path_loss_db(values.value);
             })
        .def("__call__", &propagate);

    py::class_<FrontEnd>(module, "FrontEnd")
        .def(py::init<FrontEndConfig>())
        .def("__call__", &pass_through);

    block_class<FrontEndBlock, cell_block>(module, "FrontEndBlock")
        .def(make<FrontEndBlock, const Cell&, const FrontEndConfig&>())
        .def("retime", &FrontEndBlock::retime);

    block_class<PathChannel, cell_block>(module, "PathChannel")
        .def(py::init([](const Cell& cell, const PropagationConfig& config) {
            return gnuradio::make_block_sptr<PathChannel>(cell, Propagation(config));
        }))
        .def("set_paths", &PathChannel::set_paths)
        .def("set_noise_var",
             [](PathChannel& block, const Values& values) { block.set_noise_var(values.value); })
        .def("set_path_loss_db", [](PathChannel& block, const Values& values) {
            block.set_path_loss_db(values.value);
        });
}

} // namespace gr::fddmimo::python
