// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/delay_profile.h"

#include "math/fft.h"
#include "math/samples.h"

namespace gr::fddmimo {
namespace {

constexpr double weakest_path = 2e-3; // of the strongest: -27 dB, far above the window's side lobes
constexpr double noise_deviations = 11; // noise alone then passes in under one bin of 100,000

const VectorXcf& blackman_window(Index count)
{
    thread_local VectorXcf window;
    if (window.size() != count) {
        const auto angles = Eigen::ArrayXf::LinSpaced(count, pi / count, two_pi - pi / count);
        window = (0.42f - 0.5f * angles.cos() + 0.08f * (2 * angles).cos()).cast<Sample>();
    }
    return window;
}

} // namespace

std::optional<DelayProfile> find_delay_profile(const Cell& cell, const MatrixXcf& channel,
                                               int spacing, double noise_var)
{
    // One bin a sample. The Blackman window keeps sidelobes below the weakest path that counts.
    const Index count = channel.rows(), antennas = channel.cols();
    const int size = cell.fft_size() / spacing, reach = cell.cyclic_prefix(1);
    const VectorXcf& window = blackman_window(count);
    Eigen::VectorXf powers = Eigen::VectorXf::Zero(size);
    InverseFft fft(size);
    fft.input.setZero();
    for (Index antenna = 0; antenna < antennas; ++antenna) {
        multiply(&channel(0, antenna), window.data(), fft.input.data(), count);
        fft.execute();
        add_energies(fft.output.data(), powers.data(), size);
    }
    int peak = 0;
    const double strongest = powers.maxCoeff(&peak);
    const double noise_reach = antennas + noise_deviations * std::sqrt(antennas);
    const double floor =
        std::max(weakest_path * strongest, noise_reach * noise_var * window.squaredNorm());
    if (!(strongest > floor))
        return std::nullopt;

    const auto power = [&](int delay) { return powers[(delay + size) % size]; };
    if (peak >= size / 2) // the upper half holds the negative delays
        peak -= size;
    DelayProfile profile{static_cast<double>(peak), static_cast<double>(peak), 0};
    double total = 0;
    for (int delay = peak - reach; delay <= peak + reach; ++delay) {
        if (power(delay) <= floor)
            continue;
        total += power(delay);
        profile.centroid += delay * static_cast<double>(power(delay));
        if (power(delay) >= power(delay - 1) && power(delay) >= power(delay + 1)) {
            profile.first = std::min<double>(profile.first, delay);
            profile.last = std::max<double>(profile.last, delay);
        }
    }
    profile.centroid /= total;
    return profile;
}

} // namespace gr::fddmimo
