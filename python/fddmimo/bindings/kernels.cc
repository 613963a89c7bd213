// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"
#include "records.h"

#include "cell/ofdm.h"
#include "cell/placement.h"
#include "channel/belief.h"
#include "channel/steering.h"
#include "math/linalg.h"
#include "math/simd/kernels.h"
#include "precoding/methods.h"
#include "sounding/srs_link.h"

#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo::python {
namespace {

using Matrices = NdArray<std::vector<MatrixXcd>>;

template <typename T>
const T* pointer_to(const std::optional<T>& value)
{
    return value ? &*value : nullptr;
}

/// Ours always are, so the kernels do not spend the time.
void require_semidefinite(const Downlink& downlink)
{
    downlink.validate();
    for (const auto& subband : downlink.covariance)
        for (const MatrixXcd& matrix : subband)
            require(is_semidefinite(matrix, 1e-5 * matrix.trace().real()),
                    "each covariance must be Hermitian and positive semidefinite");
}

void bind_sounding(py::module_& module)
{
    module.def("generate_srs", &generate_srs, WithoutGil());
    module.def("low_papr_sequence", [](int length, int group, int base, double shift_rad) {
        return NdArray<VectorXcd>{low_papr_sequence(length, group, base, shift_rad)};
    });
    module.def("cell_layout", [](const Cell& cell) {
        using namespace py::literals;
        cell.validate();
        py::list prefixes;
        for (int symbol = 0; symbol < symbols_per_slot; ++symbol)
            prefixes.append(cell.cyclic_prefix(symbol));
        return py::dict("spacing_m"_a = cell.spacing_m(), "fft_size"_a = cell.fft_size(),
                        "slot_samples"_a = cell.slot_samples(),
                        "cyclic_prefixes"_a = py::tuple(prefixes));
    });
    module.def("stated_antennas", &stated_antennas);
    module.def("place_array", [](const std::optional<Array>& array, int num_antennas,
                                 double spacing_m, double carrier_hz) {
        const Placement placed(array, num_antennas, spacing_m, carrier_hz);
        return Array{"line", placed.positions_m, placed.polarisation, placed.panel};
    });
    module.def("cell_srs", [](const Cell& cell, int device) { return cell.srs(device); });
    module.def(
        "demodulate_symbol",
        [](const Cell& cell, int symbol, const NdArray<MatrixXcf>& slot) {
            cell.validate();
            require_between("symbol", symbol, 0, symbols_per_slot - 1);
            require(slot.value.cols() == cell.slot_samples(), "a slot has ", cell.slot_samples(),
                    " samples, not ", slot.value.cols());
            const int first = cell.symbol_start(symbol),
                      count = cell.symbol_start(symbol + 1) - first;
            MatrixXcf samples(slot.value.cols(), slot.value.rows()); // of which no more is read
            samples.middleRows(first, count) = slot.value.middleCols(first, count).transpose();
            return NdArray<MatrixXcf>{
                demodulate_antennas(cell, symbol, columns_of(samples)).transpose()};
        },
        WithoutGil());
}

void bind_separator(py::module_& module)
{
    using namespace py::literals;
    using Fit = SrsSeparator::Fit;
    py::class_<Fit>(module, "SrsFit")
        .def_readonly("explained_energy", &Fit::explained_energy)
        .def_readonly("explained_dims", &Fit::explained_dims)
        .def_readonly("noise_energy", &Fit::noise_energy)
        .def_readonly("noise_dims", &Fit::noise_dims)
        .def_readonly("noise_rank", &Fit::noise_rank);
    py::class_<SrsSeparator>(module, "SrsSeparator")
        .def(py::init<const Cell&, const Calibration&>())
        .def(py::init([](const Cell& cell, const Calibration& calibration,
                         const std::vector<std::pair<SrsConfig, int>>& given) {
            std::vector<SrsPort> ports;
            for (const auto& [config, port] : given)
                ports.push_back({config, port});
            return SrsSeparator(cell, calibration, ports);
        }))
        .def_property_readonly("min_delay_s", &SrsSeparator::min_delay_s)
        .def_property_readonly("max_delay_s", &SrsSeparator::max_delay_s)
        .def(
            "separate",
            [](const SrsSeparator& separator, const NdArray<MatrixXcf>& received, std::int64_t slot,
               int symbol) { return separator.separate(received.value.transpose(), slot, symbol); },
            "received"_a, "slot"_a, "symbol"_a = srs_symbol, WithoutGil())
        .def(
            "fit",
            [](const SrsSeparator& separator, const NdArray<MatrixXcf>& received, std::int64_t slot,
               int symbol) { return separator.fit(received.value.transpose(), slot, symbol); },
            WithoutGil());
}

void bind_channel(py::module_& module)
{
    module.def(
        "estimate_paths",
        [](const Sounding& sounding, const EstimatorConfig& config,
           const std::optional<PathEstimate>& previous) {
            return estimate_paths(sounding, config, pointer_to(previous));
        },
        WithoutGil());
    module.def(
        "path_response",
        [](const Paths& paths, int num_antennas, double spacing_m, double carrier_hz,
           const NdArray<VectorXd>& freq_hz, const std::optional<Array>& array) {
            return NdArray<MatrixXcd>{
                path_response(paths, num_antennas, spacing_m, carrier_hz, freq_hz.value, array)};
        },
        WithoutGil());
    module.def("antenna_gains", [](const Paths& paths, int num_antennas, double spacing_m,
                                   double carrier_hz, const std::optional<Array>& array) {
        paths.validate();
        const Placement placement(array, num_antennas, spacing_m, carrier_hz);
        return NdArray<MatrixXcd>{steering(paths, placement, carrier_hz) * paths.gain.asDiagonal()};
    });
    module.def("believed_downlink", &believed_downlink, WithoutGil());
    module.def(
        "dense_covariance",
        [](Downlink downlink) {
            downlink.validate();
            make_dense(downlink);
            return NdArray<decltype(downlink.covariance)>{std::move(downlink.covariance)};
        },
        WithoutGil());
    module.def("downlink_warnings", &downlink_warnings, WithoutGil());
}

void bind_precoding(py::module_& module)
{
    py::dict models;
    for (const Method& method : methods)
        models[method.name] = method.downlink_model;
    module.attr("downlink_models") = models;
    module.def(
        "precode",
        [](const Downlink& downlink, const PrecoderConfig& config,
           const std::optional<Precoding>& previous) {
            require_semidefinite(downlink);
            return precode(downlink, config, pointer_to(previous));
        },
        WithoutGil());
    module.def(
        "predict_rates",
        [](const Downlink& downlink, const Matrices& weights, const PrecoderConfig& config) {
            return predict_rates(downlink, weights.value, config);
        },
        WithoutGil());
    module.def(
        "achieved_rates",
        [](const Matrices& channel, const Matrices& weights, const PrecoderConfig& config) {
            return achieved_rates(channel.value, weights.value, config);
        },
        WithoutGil());
    module.def(
        "run_pipeline",
        [](const std::vector<Sounding>& soundings, const EstimatorConfig& estimator,
           const DownlinkConfig& downlink, const PrecoderConfig& precoder,
           const std::optional<PipelineResult>& previous) {
            return run_pipeline(soundings, estimator, downlink, precoder, pointer_to(previous),
                                false);
        },
        WithoutGil());
}

} // namespace

void bind_kernels(py::module_& module)
{
    using namespace py::literals;
    module.def("instruction_set", [] { return simd::kernels().name; });
    module.attr("limits") =
        py::dict("antennas"_a = limits::antennas, "devices"_a = limits::devices,
                 "cell_devices"_a = limits::cell_devices, "subcarriers"_a = limits::subcarriers,
                 "subbands"_a = limits::subbands, "paths"_a = limits::paths);
    bind_sounding(module);
    bind_separator(module);
    bind_channel(module);
    bind_precoding(module);
}

} // namespace gr::fddmimo::python
