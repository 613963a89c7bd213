// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/station/uplink_symbols.h"

#include "cell/ofdm.h"

namespace gr::fddmimo {
namespace {

void erase_spurs(MatrixXcf& subcarriers)
{
    constexpr Index reach = 8;           // subcarriers, for carriers up to 20 ppm off at 6 GHz
    constexpr float standing_out = 5.0f; // over the median of those near the carrier
    auto middle = subcarriers.middleRows(subcarriers.rows() / 2 - reach, 2 * reach + 1);
    const Eigen::VectorXf powers = middle.rowwise().squaredNorm();
    Eigen::VectorXf sorted = powers;
    std::nth_element(sorted.begin(), sorted.begin() + reach, sorted.end());
    for (Index row = 0; row < middle.rows(); ++row)
        if (powers[row] > standing_out * sorted[reach])
            middle.row(row).setZero();
}

} // namespace

MatrixXcf clean_symbol(const Cell& cell, int symbol, const AntennaSamples& samples)
{
    MatrixXcf subcarriers = demodulate_antennas(cell, symbol, samples);
    erase_spurs(subcarriers);
    return subcarriers;
}

MatrixXcf raw_channel(const Eigen::Ref<const MatrixXcf>& received, const VectorXcf& sent)
{
    MatrixXcf channel = scale_rows(sent.conjugate(), received);
    for (Index row = 1; row < channel.rows(); ++row)
        if (channel.row(row).isZero(0))
            channel.row(row) = channel.row(row - 1);
    return channel;
}

} // namespace gr::fddmimo
