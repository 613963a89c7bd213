// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/control_symbol.h"

#include "math/samples.h"

#include <numeric>

namespace gr::fddmimo {
namespace {

/// Of |Σ step²|, in units of Σ |step|² / √count. Most symbols of noise alone stay below, and need
/// no decoding. The CRC stops the rest.
constexpr double least_coherence = 2.5;
constexpr double least_noise_var = 0.1; // of a step, so that no soft bit is taken as certain

} // namespace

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
    VectorXcf steps = VectorXcf::Zero(count);
    for (const Sample* antenna : columns_of(received))
        simd::kernels().add_steps(reals(antenna), reals(steps.data()), count);
    // Squares of squares could leave the range of a float.
    steps *= 1 / Eigen::Map<Eigen::ArrayXf>(reals(steps.data()), 2 * count).abs().maxCoeff();
    // The paths' delay turns every step alike. Squaring shows by how much, and that anyone is
    // there.
    const simd::Moments sums = moments_of(steps.data(), count);
    const Complex squares(sums.squares[0], sums.squares[1]);
    if (!(std::abs(squares) > least_coherence * sums.energy / std::sqrt(count)))
        return std::nullopt;
    const double level = std::sqrt(std::abs(squares) / count);
    steps *= Sample(phasor(-std::arg(squares) / 2) / level);

    const double noise_var =
        (sums.energy - std::abs(squares)) / std::abs(squares) + least_noise_var;
    SoftBlock block(TransportFormat(num_bytes, count, 1));
    block.add(steps.data(), Eigen::VectorXf::Constant(count, 1 / noise_var).eval().data(), count, 0,
              scrambling);
    return block.decode();
}

} // namespace gr::fddmimo
