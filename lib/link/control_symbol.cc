// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/control_symbol.h"

#include <numeric>

namespace gr::fddmimo {

VectorXcf control_symbol(const Bytes& bytes, int num_subcarriers, std::uint32_t scrambling)
{
    VectorXcf symbol(num_subcarriers);
    symbol << 1,
        encode_block(TransportFormat(bytes.size(), num_subcarriers - 1, 1), bytes, 0, scrambling);
    std::partial_sum(symbol.begin(), symbol.end(), symbol.begin(), std::multiplies());
    return symbol;
}

std::optional<Bytes> decode_control_symbol(const MatrixXcf& received, int num_bytes,
                                           std::uint32_t scrambling)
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
    SoftBlock block(TransportFormat(num_bytes, count, 1));
    block.add(VectorXcf(steps.cast<Sample>()).data(),
              Eigen::VectorXf::Constant(count, 1 / noise_var).eval().data(), count, 0, scrambling);
    return block.decode();
}

} // namespace gr::fddmimo
