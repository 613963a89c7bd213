// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks.h"

#include "blocks/beam_modulator.h"
#include "blocks/error_covariance.h"
#include "blocks/ofdm_modulator.h"
#include "blocks/path_estimator.h"
#include "blocks/path_precoder.h"
#include "blocks/precoder_weighting.h"
#include "blocks/rsma_precoder.h"
#include "blocks/srs_receiver.h"
#include "blocks/srs_source.h"
#include "blocks/uplink_front_end.h"

#include <gnuradio/hier_block2.h>

namespace gr::fddmimo::python {
namespace {

using namespace py::literals;
using Values = NdArray<VectorXd>;

/// A method that sets one field of a block's `config`.
template <typename Block, typename Config, typename Field>
auto setter(Field Config::* field)
{
    return [field](Block& block, Field value) { block.config.set(field, std::move(value)); };
}

WeightFinder::Solver python_solver(py::function function)
{
    // The last owner may be a scheduler's thread, which does not hold the interpreter's lock.
    const std::shared_ptr<py::function> kept(new py::function(std::move(function)), [](auto* old) {
        const py::gil_scoped_acquire lock;
        delete old;
    });
    return [kept](const Downlink& downlink, const VectorXd& snr_db) {
        const py::gil_scoped_acquire lock;
        try {
            std::vector<MatrixXcd> weights;
            from_python("the function's result", (*kept)(downlink, to_python(snr_db)), weights);
            return weights;
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(error.what());
        }
    };
}

template <typename Class>
void bind_precoder_setters(Class bound)
{
    using Block = typename Class::type;
    const auto finder_setter = [](auto field) {
        using Field = std::decay_t<decltype(PrecoderConfig().*field)>;
        return [field](Block& block, Field value) { block.finder.config.set(field, value); };
    };
    bound.def("set_fairness", finder_setter(&PrecoderConfig::fairness))
        .def("set_method", finder_setter(&PrecoderConfig::method))
        .def("set_max_antenna_power", finder_setter(&PrecoderConfig::max_antenna_power))
        .def("set_snr_db",
             [](Block& block, const Values& values) {
                 block.finder.set_per_device(&PrecoderConfig::snr_db, "snr_db", values.value);
             })
        .def("set_rate_weights", [](Block& block, const std::optional<Values>& values) {
            block.finder.set_per_device(&PrecoderConfig::rate_weights, "rate_weights",
                                        values.value_or(Values()).value);
        });
}

template <typename Block>
void calibrate_reader(Block& block, const Calibration& calibration)
{
    block.reader.set_calibration(calibration);
}

void bind_stages(py::module_& module)
{
    py::class_<Stage, CellBlock, std::shared_ptr<Stage>>(module, "Stage")
        .def("num_dropped", &Stage::num_dropped, "Messages replaced by newer ones, in real time.");

    const EstimatorConfig estimator;
    BlockClass<PathEstimator, Stage>(module, "path_estimator",
                                     "Messages: soundings -> paths, by 2D-NOMP.")
        .def(py::init([](const Cell& cell, int max_paths, double false_alarm_rate, int check_every,
                         bool tracking) {
                 return gnuradio::make_block_sptr<PathEstimator>(
                     cell, EstimatorConfig{max_paths, false_alarm_rate, check_every}, tracking);
             }),
             "cell"_a, "max_paths"_a = estimator.max_paths,
             "false_alarm_rate"_a = estimator.false_alarm_rate,
             "check_every"_a = estimator.check_every, "tracking"_a = true)
        .def("set_max_paths", setter<PathEstimator>(&EstimatorConfig::max_paths))
        .def("set_false_alarm_rate", setter<PathEstimator>(&EstimatorConfig::false_alarm_rate));

    const DownlinkConfig downlink;
    using Reconstructor = DownlinkReconstructor;
    BlockClass<Reconstructor, Stage>(module, "downlink_reconstructor",
                                     "Messages: paths -> the channel on each downlink subband.")
        .def(make<Reconstructor, const Cell&, double, const std::string&, double, bool>(), "cell"_a,
             "eta"_a = downlink.eta, "model"_a = downlink.model,
             "doppler_hz"_a = downlink.doppler_hz, "learn_doppler"_a = false)
        .def("set_eta", setter<Reconstructor>(&DownlinkConfig::eta))
        .def("set_model", setter<Reconstructor>(&DownlinkConfig::model))
        .def("set_doppler_hz", setter<Reconstructor>(&DownlinkConfig::doppler_hz))
        .def(
            "doppler_hz", [](const Reconstructor& block) { return Values{block.doppler_hz.get()}; },
            "That each device's channel last aged by.")
        .def("warnings", [](const Reconstructor& block) { return block.warnings.get(); });

    BlockClass<ErrorCovariance, Stage>(module, "error_covariance",
                                       "Messages: channel -> the same with its error covariance.")
        .def(make<ErrorCovariance, const Cell&>(), "cell"_a);

    module.def("python_precoder",
               [](const Cell& cell, const PrecoderConfig& config, py::function function) {
                   return gnuradio::make_block_sptr<RsmaPrecoder>(
                       cell, config, false, python_solver(std::move(function)));
               });
    const PrecoderConfig precoder;
    bind_precoder_setters(
        BlockClass<RsmaPrecoder, Stage>(module, "rsma_precoder",
                                        "Messages: channel -> weights and predicted rates.")
            .def(py::init([](const Cell& cell, const std::string& method, const Values& snr_db,
                             const std::optional<Values>& rate_weights,
                             std::optional<double> max_antenna_power,
                             std::optional<int> max_iterations, std::optional<double> time_limit_s,
                             bool tracking, const std::string& fairness) {
                     const PrecoderConfig config{method,
                                                 snr_db.value,
                                                 rate_weights.value_or(Values()).value,
                                                 max_antenna_power,
                                                 max_iterations,
                                                 time_limit_s,
                                                 fairness};
                     return gnuradio::make_block_sptr<RsmaPrecoder>(cell, config, tracking);
                 }),
                 "cell"_a, "method"_a = precoder.method, "snr_db"_a = precoder.snr_db[0],
                 "rate_weights"_a = py::none(), "max_antenna_power"_a = py::none(),
                 "max_iterations"_a = py::none(), "time_limit_s"_a = py::none(),
                 "tracking"_a = true, "fairness"_a = precoder.fairness));

    bind_precoder_setters(
        BlockClass<PathPrecoder, Reconstructor>(module, "PathPrecoder")
            .def(py::init([](const Cell& cell, const std::string& model, bool learn_doppler,
                             const PrecoderConfig& config, bool tracking,
                             std::optional<py::function> function) {
                return gnuradio::make_block_sptr<PathPrecoder>(
                    cell, model, learn_doppler, config, tracking && !function,
                    function ? python_solver(std::move(*function)) : nullptr);
            })));
}

void bind_streaming_blocks(py::module_& module)
{
    BlockClass<SrsSource>(module, "srs_source",
                          "One device's uplink samples: its SRS, and silence.")
        .def(make<SrsSource, const Cell&, int, std::int64_t>(), "cell"_a, "device"_a = 0,
             "num_slots"_a = 0);

    BlockClass<SrsReceiver>(module, "srs_receiver", "The antennas' uplink samples -> soundings.")
        .def(make<SrsReceiver, const Cell&, const Calibration&>(), "cell"_a,
             "calibration"_a = py::none())
        .def("set_calibration", calibrate_reader<SrsReceiver>);

    BlockClass<UplinkFrontEnd>(module, "UplinkFrontEnd")
        .def(make<UplinkFrontEnd, const Cell&>())
        .def("set_calibration", calibrate_reader<UplinkFrontEnd>);

    py::class_<BeamBlock, CellBlock, std::shared_ptr<BeamBlock>>(module, "BeamBlock")
        .def("num_stale", &BeamBlock::num_stale, "Slots sent with older weights than due.")
        .def("num_dropped", &BeamBlock::num_dropped, "Weights replaced before any use.");

    BlockClass<PrecoderWeighting, BeamBlock>(
        module, "precoder_weighting", "OFDM symbols of each stream -> those of each antenna.")
        .def(make<PrecoderWeighting, const Cell&, int>(), "cell"_a, "broadcast_symbols"_a = 0);

    BlockClass<BeamModulator, BeamBlock>(module, "BeamModulator")
        .def(make<BeamModulator, const Cell&, int>())
        .def("set_calibration", &BeamModulator::set_calibration);

    BlockClass<OfdmModulator>(module, "ofdm_modulator", "Each antenna's OFDM symbols -> samples.")
        .def(make<OfdmModulator, const Cell&, const Calibration&>(), "cell"_a,
             "calibration"_a = py::none())
        .def("set_calibration", &OfdmModulator::set_calibration);
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::module_::import("gnuradio.gr");
    py::class_<CellBlock, gr::block, gr::basic_block, std::shared_ptr<CellBlock>>(module,
                                                                                  "CellBlock")
        .def("post", &CellBlock::post, "port"_a, "message"_a, WithoutGil(),
             "Sends the block a message, as a connected block would.")
        .def("num_skipped", &CellBlock::num_skipped, "Bad messages and slots that were left out.")
        .def("troubles", &CellBlock::troubles, "What is wrong at present.");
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
    bind_stages(module);
    bind_streaming_blocks(module);
}

} // namespace gr::fddmimo::python
