// SPDX-License-Identifier: GPL-3.0-or-later
// The channel code, step by step, for tests and benchmarks.
#include "module.h"
#include "records.h"

#include "coding/ldpc_decoder.h"
#include "coding/mcs.h"
#include "coding/qam.h"
#include "link/station/effective_sinr.h"
#include "math/helper.h"
#include "math/simd/kernels.h"

namespace gr::fddmimo::python {
namespace {

/// The symbols of each redundancy version.
using Rounds = std::map<int, NdArray<VectorXcf>>;

void add_round(const Rounds::value_type& round, float inverse_noise_var, SoftBlock& block)
{
    const VectorXcf& symbols = round.second.value;
    const std::vector inverse_noise_vars(symbols.size(), inverse_noise_var);
    block.add(symbols.data(), inverse_noise_vars.data(), symbols.size(), round.first % 4u, 1);
}

std::optional<py::bytes> from_decoded(const std::optional<Bytes>& bytes)
{
    return bytes ? std::optional(from_bytes(*bytes)) : std::nullopt;
}

void bind_ldpc(py::module_& module)
{
    module.def("ldpc_encode", [](int base_graph, int lifting, Bits bits) {
        const LdpcCode& code = LdpcCode::get(base_graph, lifting);
        require(static_cast<int>(bits.size()) == code.information_bits(), "wrong number of bits");
        code.encode(bits, code.num_columns());
        return bits;
    });
    module.def("ldpc_edges", [](int base_graph, int lifting) {
        std::vector<std::tuple<int, int, int>> edges;
        const auto& rows = LdpcCode::get(base_graph, lifting).rows;
        for (std::size_t row = 0; row < rows.size(); ++row)
            for (const LdpcCode::Edge& edge : rows[row])
                edges.emplace_back(row, edge.column, edge.shift);
        return edges;
    });
    module.def("ldpc_decodes", [](int base_graph, int lifting, const NdArray<VectorXd>& nats,
                                  const py::bytes& sent) {
        const LdpcCode& code = LdpcCode::get(base_graph, lifting);
        require(nats.value.size() == code.num_columns() * lifting, "wrong number of ratios");
        Llrs llrs(nats.value.size());
        std::transform(nats.value.begin(), nats.value.end(), llrs.begin(), [](double llr) {
            return std::clamp<int>(std::lround(llr * simd::llr_unit), -simd::max_channel_llr,
                                   simd::max_channel_llr);
        });
        return ldpc_decode(code, llrs,
                           [truth = to_bytes(sent)](const Bits& bits) { return bits == truth; });
    });
    module.def("segment", [](Bits bits, int base_graph) {
        const Segmentation segmentation(bits.size(), base_graph);
        bits.resize((bits.size() + 7) / 8 * 8);
        std::vector<Bits> blocks(segmentation.num_blocks);
        for (int block = 0; block < segmentation.num_blocks; ++block) {
            segmentation.write_block(pack(bits.data(), bits.size()), block, blocks[block]);
            blocks[block].resize(segmentation.code->information_bits());
        }
        return std::pair(blocks, segmentation.checked_bits);
    });
    module.def("selected_places",
               [](int length, int filler_begin, int filler_end, int start, int count) {
                   std::vector<int> places;
                   CircularBuffer{length, filler_begin, filler_end}.for_each_run(
                       start, count, [&](int first, int, int run) {
                           for (int i = 0; i < run; ++i)
                               places.push_back(first + i);
                       });
                   return places;
               });
}

void bind_transport(py::module_& module)
{
    py::enum_<Crc>(module, "Crc")
        .value("crc16", Crc::crc16)
        .value("crc24a", Crc::crc24a)
        .value("crc24b", Crc::crc24b);
    module.def("checksum",
               [](Crc kind, const py::bytes& bytes) { return checksum(kind, to_bytes(bytes)); });
    module.def("crc32", [](const py::bytes& bytes) {
        const Bytes data = to_bytes(bytes);
        return crc32(data.data(), data.size());
    });
    module.def("modulate", [](const Bits& planes, int bits_per_symbol) {
        NdArray<VectorXcf> symbols{VectorXcf(planes.size() / bits_per_symbol)};
        modulate(planes.data(), bits_per_symbol, symbols.value.data(), symbols.value.size());
        return symbols;
    });
    module.def("demodulate",
               [](const NdArray<VectorXcf>& symbols, float inverse_noise_var, int bits_per_symbol) {
                   const std::vector inverse_noise_vars(symbols.value.size(), inverse_noise_var);
                   return demodulate(symbols.value.data(), inverse_noise_vars.data(),
                                     inverse_noise_vars.size(), bits_per_symbol);
               });

    py::class_<TransportFormat>(module, "TransportFormat")
        .def(py::init<int, int, int>())
        .def_readonly("num_bytes", &TransportFormat::num_bytes)
        .def("encode",
             [](const TransportFormat& format, const py::bytes& bytes, int redundancy_version) {
                 return NdArray<VectorXcf>{
                     encode_block(format, to_bytes(bytes), redundancy_version % 4u, 1)};
             })
        .def("decode",
             [](const TransportFormat& format, const Rounds& rounds, float inverse_noise_var) {
                 const Stopwatch stopwatch;
                 SoftBlock block(format);
                 for (const auto& round : rounds)
                     add_round(round, inverse_noise_var, block);
                 return from_decoded(block.decode());
             })
        .def("decode_after_each_round", [](const TransportFormat& format, const Rounds& rounds,
                                           float inverse_noise_var, bool share) {
            SoftBlock block(format);
            Helper helper;
            std::optional<Bytes> bytes;
            for (auto round = rounds.begin(); round != rounds.end() && !bytes; ++round) {
                add_round(*round, inverse_noise_var, block);
                bytes = block.decode(share ? &helper : nullptr);
            }
            return from_decoded(bytes);
        });
    module.attr("num_mcs") = num_mcs;
    module.def("mcs_row", [](int mcs) {
        return std::pair(mcs_row(mcs).bits_per_symbol, mcs_row(mcs).code_rate);
    });
    module.def("data_format", [](int mcs, int num_elements) {
        return BlockSize::of(mcs, num_elements).format(num_elements);
    });
    module.def("required_sinr_db", &required_sinr_db);
}

} // namespace

void bind_coding(py::module_& parent)
{
    py::module_ module = parent.def_submodule("coding");
    module.attr("llr_unit") = simd::llr_unit;
    bind_ldpc(module);
    bind_transport(module);
}

} // namespace gr::fddmimo::python
