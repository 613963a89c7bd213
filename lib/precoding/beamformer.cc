// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/beamformer.h"

#include "cell/placement.h"
#include "math/require.h"
#include "math/samples.h"

namespace gr::fddmimo {
namespace {

// How often the broadcast pattern's ripples sweep past each direction across the band. More sweeps
// even out the power, but spread the delays, which the pilots must then resolve.
constexpr int subcarriers_per_sweep = 60, least_sweeps = 2, most_sweeps = 4;
constexpr double power_tolerance = 1e-5; // passes weights that were rounded to single precision

} // namespace

Beamformer::Beamformer(const Cell& cell, Bins bins)
    : cell_(cell), scale_(bins == Bins::for_fft ? 1 / std::sqrt(cell.fft_size()) : 1),
      lowest_bin_(cell.first_bin() + (bins == Bins::for_fft ? cell.fft_size() / 2 : 0)),
      carrier_bin_(bins == Bins::for_fft ? 0 : cell.fft_size() / 2), groups_(cell)
{
    const Placement placement = placement_of(cell);
    const int polarisations = placement.is_known ? placement.num_polarisations() : 1;
    const int groups = placement.num_panels() * polarisations;
    Eigen::VectorXi group = placement.panel * polarisations;
    if (placement.is_known)
        group += placement.polarisation;

    // A chirp across a panel has a flat pattern but for its ripples, and those are swept past every
    // direction. Each panel and polarisation has its own chirp and its own delay, so that none can
    // cancel another.
    const int antennas = cell.num_antennas, subcarriers = cell.num_subcarriers();
    const double sweeps =
        std::clamp(subcarriers / subcarriers_per_sweep, least_sweeps, most_sweeps);
    broadcast_weights_.resize(subcarriers, antennas);
    for (int n = 0; n < antennas; ++n) {
        const Index size = (group.array() == group[n]).count();
        const Index place = (group.head(n).array() == group[n]).count();
        for (int m = 0; m < subcarriers; ++m) {
            const double swept = 2 * sweeps * m / subcarriers;
            const double half_turns =
                place * (place + size % 2 - swept) / size - swept * group[n] / groups;
            broadcast_weights_(m, n) =
                scale_ * Sample(phasor(pi * half_turns) / std::sqrt(antennas));
        }
    }
}

std::vector<MatrixXcf> Beamformer::checked(const std::vector<MatrixXcd>& weights, int unused,
                                           double most_power) const
{
    const int streams = cell_.num_devices + 1 - unused;
    require(static_cast<int>(weights.size()) == cell_.num_subbands &&
                weights[0].rows() == cell_.num_antennas && weights[0].cols() == streams,
            "weights must have shape [", cell_.num_subbands, ", ", cell_.num_antennas, ", ",
            streams, "], not [", weights.size(), ", ", weights[0].rows(), ", ", weights[0].cols(),
            "]");
    double power = 0;
    std::vector<MatrixXcf> result;
    for (const MatrixXcd& subband : weights) {
        power += subband.squaredNorm() / weights.size();
        result.push_back(MatrixXcf::Zero(unused + streams, cell_.num_antennas));
        result.back().bottomRows(streams) = scale_ * subband.transpose().cast<Sample>();
    }
    require(power <= most_power * (1 + power_tolerance), "the weights' mean power must be at most ",
            most_power, ", not ", power);
    return result;
}

void Beamformer::set_weights(const std::vector<MatrixXcd>& weights,
                             const std::vector<MatrixXcd>& solo_weights)
{
    require(!weights.empty(), "the message has no weights");
    std::vector<MatrixXcf> joint = checked(weights, 0, 1);
    solo_weights_ = solo_weights.empty() ? joint : checked(solo_weights, 1, cell_.num_devices);
    weights_ = std::move(joint);
}

template <typename Use>
void Beamformer::for_each_side(int first, int end, Use use) const
{
    const int carrier = cell_.num_subcarriers() / 2, middle = std::clamp(carrier, first, end);
    if (middle > first)
        use(first, lowest_bin_ + first, middle - first);
    if (end > middle)
        use(middle, carrier_bin_ + middle - carrier, end - middle);
}

void Beamformer::precode(const Sample* const* streams, Sample* const* antennas,
                         std::optional<GroupMask> solo_groups) const
{
    if (weights_.empty())
        return broadcast(streams[0], antennas);
    const auto mix = [&, first_bin = cell_.first_bin()](const MatrixXcf& weights, int from,
                                                        int to) {
        for_each_side(from, to, [&](int subcarrier, int bin, int count) {
            simd::kernels().mix(
                reals(weights.data()),
                {reinterpret_cast<const float* const*>(streams), cell_.num_devices + 1,
                 first_bin + subcarrier},
                {reinterpret_cast<float* const*>(antennas), cell_.num_antennas, bin}, count);
        });
    };
    if (solo_groups) {
        for (const auto& [start, width, group, subband] : groups_.pieces())
            mix((has_bit(*solo_groups, group) ? solo_weights_ : weights_)[subband], start,
                start + width);
    } else {
        for (int s = 0; s < cell_.num_subbands; ++s)
            mix(weights_[s], cell_.subband_start(s), cell_.subband_start(s + 1));
    }
}

void Beamformer::broadcast(const Sample* stream, Sample* const* antennas) const
{
    for_each_side(0, cell_.num_subcarriers(), [&](int subcarrier, int bin, int count) {
        for (int n = 0; n < cell_.num_antennas; ++n)
            multiply(stream + cell_.first_bin() + subcarrier, &broadcast_weights_(subcarrier, n),
                     antennas[n] + bin, count);
    });
}

} // namespace gr::fddmimo
