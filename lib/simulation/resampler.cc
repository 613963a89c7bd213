// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/resampler.h"

#include "math/products.h"
#include "simulation/pulse.h"

#include <array>

namespace gr::fddmimo {
namespace {

constexpr int num_taps = 2 * pulse_reach, num_phases = 256;

/// For a sample that lies `fraction` past tap `pulse_reach - 1`.
Eigen::Vector<Sample, num_taps> taps_for(double fraction)
{
    static const Eigen::MatrixXf table =
        MatrixXd::NullaryExpr(num_taps, num_phases + 2, [](Index tap, Index phase) {
            return pulse(tap - (pulse_reach - 1) - static_cast<double>(phase) / num_phases);
        }).cast<float>();
    const int phase = static_cast<int>(fraction * num_phases);
    const auto beyond = static_cast<float>(fraction * num_phases - phase);
    return ((1 - beyond) * table.col(phase) + beyond * table.col(phase + 1)).cast<Sample>();
}

} // namespace

Resampler::Resampler(VectorXd first_positions, double stretch)
    : first_positions_(std::move(first_positions)), stretch_(stretch),
      kept_(first_positions_.size())
{
}

void Resampler::retime(const VectorXd& jumps, double stretch)
{
    first_positions_.array() += jumps.array() + num_pulled_ * (stretch_ - stretch);
    stretch_ = stretch;
}

double Resampler::position(double first_position, double offset) const
{
    return first_position + (num_pulled_ + piece / 2) * stretch_ + (num_pulled_ + offset);
}

Sample* Resampler::extend(int stream, Index count)
{
    if (stream == 0)
        forget_used_input();
    kept_[stream].resize(kept_[stream].size() + count);
    return kept_[stream].data() + kept_[stream].size() - count;
}

void Resampler::forget_used_input()
{
    const double needed_from = position(first_positions_.minCoeff(), -pulse_reach - 1);
    const std::int64_t count = std::min<std::int64_t>(needed_from, input_end()) - first_kept_;
    if (count < static_cast<std::int64_t>(kept_[0].size() / 2))
        return;
    for (std::vector<Sample>& samples : kept_)
        samples.erase(samples.begin(), samples.begin() + count);
    first_kept_ += count;
}

bool Resampler::has_piece() const
{
    const double latest = first_positions_.maxCoeff();
    return finished_ ? position(latest, 0) < input_end()
                     : position(latest, piece + pulse_reach) <= input_end();
}

void Resampler::pull_stream(int stream, Sample* out) const
{
    const double start = position(first_positions_[stream], 0), whole = std::floor(start);
    const std::int64_t first = static_cast<std::int64_t>(whole) - (pulse_reach - 1);
    std::array<Sample, piece + num_taps> window{};
    const std::int64_t from = std::max(first, first_kept_),
                       to = std::min<std::int64_t>(first + window.size(), input_end());
    if (from < to)
        std::copy_n(&kept_[stream][from - first_kept_], to - from, &window[from - first]);
    if (start == whole) {
        std::copy_n(&window[pulse_reach - 1], piece, out);
        return;
    }
    std::array<const float*, num_taps> shifted;
    for (int tap = 0; tap < num_taps; ++tap)
        shifted[tap] = reals(&window[tap]);
    float* const outputs[] = {reals(out)};
    simd::kernels().mix(reals(taps_for(start - whole).data()), {shifted.data(), num_taps, 0},
                        {outputs, 1, 0}, piece);
}

Index Resampler::pull(MatrixXcf& out)
{
    out.resize(piece, kept_.size());
    for (Index stream = 0; stream < out.cols(); ++stream)
        pull_stream(stream, &out(0, stream));
    const double left = std::ceil(input_end() - position(first_positions_.maxCoeff(), 0));
    num_pulled_ += piece;
    return static_cast<Index>(std::min<double>(piece, left));
}

} // namespace gr::fddmimo
