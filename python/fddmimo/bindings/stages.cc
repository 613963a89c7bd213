// SPDX-License-Identifier: GPL-3.0-or-later
// The message blocks from soundings to weights.
#include "blocks.h"

#include "blocks/path_precoder.h"

#include <gnuradio/fddmimo/error_covariance.h>
#include <gnuradio/fddmimo/path_estimator.h>

namespace gr::fddmimo::python {
namespace {

using namespace py::literals;
using Values = NdArray<VectorXd>;

rsma_precoder::solver python_solver(py::function function)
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

void bind_path_estimator(py::module_& module)
{
    const EstimatorConfig defaults;
    block_class<path_estimator, message_stage>(
        module, "path_estimator",
        R"(Answers each `soundings` message with every device's `paths`, as `estimate_paths` does.

Args:
    cell: The cell.
    max_paths: For each device, on each panel.
    false_alarm_rate: The chance that noise alone adds a path to a sounding.
    check_every: Soundings between self-checks of a steady channel, or 0 for no check.
    tracking: Whether to start from the last sounding's paths.
)")
        .def(py::init([](const Cell& cell, int max_paths, double false_alarm_rate, int check_every,
                         bool tracking) {
                 return path_estimator::make(cell, {max_paths, false_alarm_rate, check_every},
                                             tracking);
             }),
             "cell"_a, "max_paths"_a = defaults.max_paths,
             "false_alarm_rate"_a = defaults.false_alarm_rate,
             "check_every"_a = defaults.check_every, "tracking"_a = true)
        .def("set_max_paths", &path_estimator::set_max_paths, "max_paths"_a, "Changes `max_paths`.")
        .def("set_false_alarm_rate", &path_estimator::set_false_alarm_rate, "false_alarm_rate"_a,
             "Changes `false_alarm_rate`.")
        .def("set_check_every", &path_estimator::set_check_every, "check_every"_a,
             "Changes `check_every`.");
}

void bind_downlink_reconstructor(py::module_& module)
{
    using Block = downlink_reconstructor;
    const DownlinkConfig defaults;
    block_class<Block, message_stage>(
        module, "downlink_reconstructor",
        R"(Answers each `paths` message with the `channel`, as `reconstruct_downlink` does.

Args:
    cell: The cell.
    eta: The correlation of a path's gain between uplink and downlink, from 0 to 1.
    model: "robust", "paper", "crlb" or "sample", as for `reconstruct_downlink`.
    doppler_hz: The largest Doppler shift to allow for while a sounding ages.
    learn_doppler: Whether `doppler_hz` is only a first guess.
)")
        .def(py::init(&Block::make), "cell"_a, "eta"_a = defaults.eta, "model"_a = defaults.model,
             "doppler_hz"_a = defaults.doppler_hz, "learn_doppler"_a = false)
        .def("set_eta", &Block::set_eta, "eta"_a, "Changes `eta`.")
        .def("set_model", &Block::set_model, "model"_a, "Changes `model`.")
        .def("set_doppler_hz", &Block::set_doppler_hz, "doppler_hz"_a, "Changes `doppler_hz`.")
        .def(
            "doppler_hz", [](const Block& block) { return Values{block.doppler_hz()}; },
            "The Doppler shift that was last allowed for, as `[device]`.")
        .def("warnings", &Block::warnings, "Every doubt about the array or the carriers so far.");
}

void bind_rsma_precoder(py::module_& module)
{
    using Block = rsma_precoder;
    const PrecoderConfig defaults;
    block_class<Block, message_stage>(
        module, "rsma_precoder",
        R"(Answers each `channel` message with `weights` and their predicted rates, as `precode` does.

Args:
    cell: The cell.
    method: One of `METHODS`, other than "wmmse".
    snr_db: Transmit power over a device's noise: one value, or `[device]`.
    rate_weights: `[device]`. The least rate over weight is maximised. None for equal weights.
    max_antenna_power: Each antenna's largest part of the total power of 1, or None.
    max_iterations: After so many, the best weights so far are sent. None for no limit.
    time_limit_s: The same, for the solver's time.
    tracking: Whether to start from the last weights.
    fairness: "max-min" or "proportional".
)")
        .def(py::init([](const Cell& cell, const std::string& method, const Values& snr_db,
                         const std::optional<Values>& rate_weights,
                         std::optional<double> max_antenna_power, std::optional<int> max_iterations,
                         std::optional<double> time_limit_s, bool tracking,
                         const std::string& fairness) {
                 const PrecoderConfig config{method,
                                             snr_db.value,
                                             rate_weights.value_or(Values()).value,
                                             max_antenna_power,
                                             max_iterations,
                                             time_limit_s,
                                             fairness};
                 return Block::make(cell, config, tracking);
             }),
             "cell"_a, "method"_a = defaults.method, "snr_db"_a = defaults.snr_db[0],
             "rate_weights"_a = py::none(), "max_antenna_power"_a = py::none(),
             "max_iterations"_a = py::none(), "time_limit_s"_a = py::none(), "tracking"_a = true,
             "fairness"_a = defaults.fairness)
        .def("set_method", &Block::set_method, "method"_a, "Changes `method`.")
        .def("set_fairness", &Block::set_fairness, "fairness"_a, "Changes `fairness`.")
        .def("set_max_antenna_power", &Block::set_max_antenna_power, "max_antenna_power"_a,
             "Changes `max_antenna_power`.")
        .def("set_max_iterations", &Block::set_max_iterations, "max_iterations"_a,
             "Changes `max_iterations`.")
        .def("set_time_limit_s", &Block::set_time_limit_s, "time_limit_s"_a,
             "Changes `time_limit_s`.")
        .def(
            "set_snr_db",
            [](Block& block, const Values& values) { block.set_snr_db(values.value); }, "snr_db"_a,
            "Changes `snr_db`.")
        .def(
            "set_rate_weights",
            [](Block& block, const std::optional<Values>& values) {
                block.set_rate_weights(values.value_or(Values()).value);
            },
            "rate_weights"_a, "Changes `rate_weights`.")
        .def("_set_solver", [](Block& block, std::optional<py::function> function) {
            block.set_solver(function ? python_solver(std::move(*function)) : nullptr);
        });
}

} // namespace

void bind_stages(py::module_& module)
{
    block_class<message_stage, cell_block>(module, "message_stage")
        .def("num_dropped", &message_stage::num_dropped,
             "Messages replaced by newer ones, in real time.");

    bind_path_estimator(module);
    bind_downlink_reconstructor(module);
    bind_rsma_precoder(module);

    block_class<class error_covariance, message_stage>(
        module, "error_covariance",
        R"(Adds the covariance of the channel's error to each `channel` message.

Args:
    cell: The cell.
)")
        .def(py::init(&error_covariance::make), "cell"_a);

    block_class<PathPrecoder, downlink_reconstructor, rsma_precoder>(module, "PathPrecoder")
        .def(make<PathPrecoder, const Cell&, const std::string&, bool, const PrecoderConfig&,
                  bool>());
}

} // namespace gr::fddmimo::python
