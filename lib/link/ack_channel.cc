// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/ack_channel.h"

#include <numeric>

namespace gr::fddmimo {
namespace {

TransportFormat ack_format(const SlotLayout& layout)
{
    return {AckReport::num_bytes, layout.cell.num_subcarriers() - 1, 1};
}

} // namespace

VectorXcf ack_symbol(const SlotLayout& layout, int device, const AckReport& report)
{
    VectorXcf symbol(layout.cell.num_subcarriers());
    symbol << 1,
        encode_block(ack_format(layout), report.serialise(), 0, layout.scrambling(-2 - device));
    std::partial_sum(symbol.begin(), symbol.end(), symbol.begin(), std::multiplies());
    return symbol;
}

std::optional<AckReport> decode_ack(const SlotLayout& layout, int device, const MatrixXcf& received)
{
    const Index count = received.rows() - 1;
    VectorXcd steps = received.bottomRows(count)
                          .cwiseProduct(received.topRows(count).conjugate())
                          .rowwise()
                          .sum()
                          .cast<Complex>();
    // The paths' delay turns every step alike. Squaring shows by how much, and that anyone is
    // there.
    const Complex squares = steps.array().square().sum();
    if (!(std::abs(squares) > 2.5 * steps.squaredNorm() / std::sqrt(count)))
        return std::nullopt;
    const double level = std::sqrt(std::abs(squares) / count);
    steps *= phasor(-std::arg(squares) / 2) / level;

    const double noise_var = 2 * steps.imag().squaredNorm() / count + 0.1;
    SoftBlock block(ack_format(layout));
    block.add(VectorXcf(steps.cast<Sample>()).data(),
              Eigen::VectorXf::Constant(count, 1 / noise_var).eval().data(), 0,
              layout.scrambling(-2 - device));
    const std::optional<Bytes> bytes = block.decode();
    return bytes ? std::optional(AckReport::parse(*bytes)) : std::nullopt;
}

} // namespace gr::fddmimo
