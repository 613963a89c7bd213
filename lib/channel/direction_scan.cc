// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/direction_scan.h"

#include "math/fft.h"
#include "math/samples.h"

#include <algorithm>

namespace gr::fddmimo {
namespace {

constexpr double oversampling = 2.5; // bins to a beam's width
/// A peak may lie a whole bin past the grid's last one, where nothing tells how high it is.
constexpr double gain_past_edge = 2;
constexpr int samples_in_vector = 8;

std::vector<float*> columns_as_reals(MatrixXcf& matrix)
{
    std::vector<float*> columns;
    for (auto column : matrix.colwise())
        columns.push_back(reals(column.data()));
    return columns;
}

} // namespace

Vertex::Vertex(double before, double middle, double after)
{
    const double bend = 2 * middle - before - after, slope = (after - before) / 2;
    if (!(bend > 0))
        return;
    offset = std::clamp(slope / bend, -0.5, 0.5);
    gain = square(1 + offset * (slope - bend * offset / 2) / middle);
}

DirectionScan::DirectionScan(const Aperture& aperture) : aperture_(aperture)
{
    const bool is_line = aperture.side(0).period > 0 && aperture.side(1).span == 0;
    for (int axis = 0; axis < 2; ++axis) {
        const Aperture::Side& side = aperture.side(axis);
        if (side.span == 0)
            continue;
        // An irregular side is searched as finely as a regular one of half a wavelength's pitch.
        const double period = side.period > 0 ? side.period : 2;
        const double wanted = oversampling * std::round(side.span * period / two_pi + 1);
        const int per_period = is_line ? next_power_of_two(wanted) : 2 * std::ceil(wanted / 2);
        Bins& bins = bins_[axis];
        bins.step = period / per_period;
        bins.below_zero = side.wraps() ? per_period / 2 : static_cast<int>(1 / bins.step + 1e-9);
        bins.count = side.wraps() ? per_period : 2 * bins.below_zero + 1;
        fft_size_ = is_line ? per_period : 0;
    }
    energies_.resize(bins_[0].count, bins_[1].count);

    if (is_line) {
        const auto levers = aperture.levers().col(0).array();
        fft_places_ =
            ((levers - levers.minCoeff()) * aperture.side(0).period / two_pi).round().cast<int>();
        return;
    }
    const int padded =
        (bins_[0].count + samples_in_vector - 1) / samples_in_vector * samples_in_vector;
    phasors_.setZero(padded, aperture.size());
    for (Index n = 0; n < aperture.size(); ++n)
        phasors_.col(n).head(bins_[0].count) = phasors(0, n);
    for (const Aperture::Group& group : aperture.groups())
        rows_.push_back(rows_of(group));
    row_sums_.resize(padded, aperture.size());
    sums_.resize(padded, bins_[1].count);
    phasor_columns_ = columns_as_reals(phasors_);
    row_sum_columns_ = columns_as_reals(row_sums_);
    sum_columns_ = columns_as_reals(sums_);
}

VectorXcf DirectionScan::phasors(int axis, Index antenna) const
{
    const Bins& bins = bins_[axis];
    const double step_rad = -bins.step * aperture_.levers()(antenna, axis);
    VectorXcd ramp(bins.count);
    fill_ramp(-bins.below_zero * step_rad, step_rad, ramp.data(), bins.count);
    return ramp.cast<Sample>();
}

DirectionScan::Rows DirectionScan::rows_of(const Aperture::Group& group) const
{
    const auto heights = aperture_.levers().col(1);
    Rows rows;
    for (Index n = group.first; n < group.first + group.size; ++n)
        if (n == group.first || heights[n] != heights[n - 1])
            rows.firsts.push_back(n);
    rows.phasors.resize(rows.firsts.size(), bins_[1].count);
    for (Index row = 0; row < rows.phasors.rows(); ++row)
        rows.phasors.row(row) =
            phasors(1, rows.firsts[row]) / std::sqrt(static_cast<float>(group.size));
    rows.firsts.push_back(group.first + group.size);
    return rows;
}

void DirectionScan::add_by_fft(const Aperture::Group& group)
{
    ForwardFft fft(fft_size_);
    fft.input.setZero();
    const float scale = 1 / std::sqrt(static_cast<float>(group.size));
    for (Index n = group.first; n < group.first + group.size; ++n)
        fft.input[fft_places_[n]] += scale * values_[n];
    fft.execute();
    const int negative = bins_[0].below_zero, others = bins_[0].count - negative;
    add_energies(fft.output.tail(negative).data(), energies_.data(), negative);
    add_energies(fft.output.data(), energies_.data() + negative, others);
}

void DirectionScan::add_by_rows(const Rows& rows)
{
    const auto mix = simd::kernels().mix;
    for (Index row = 0; row < rows.phasors.rows(); ++row) {
        const Index first = rows.firsts[row];
        mix(reals(&values_[first]), {&phasor_columns_[first], rows.firsts[row + 1] - first, 0},
            {&row_sum_columns_[row], 1, 0}, sums_.rows());
    }
    mix(reals(rows.phasors.data()), {row_sum_columns_.data(), rows.phasors.rows(), 0},
        {sum_columns_.data(), sums_.cols(), 0}, sums_.rows());
    for (Index col = 0; col < sums_.cols(); ++col)
        add_energies(&sums_(0, col), &energies_(0, col), energies_.rows());
}

float DirectionScan::scan(
    const Eigen::Ref<const Eigen::RowVectorXcf, 0, Eigen::InnerStride<>>& values)
{
    values_ = values;
    energies_.setZero();
    for (std::size_t g = 0; g < aperture_.groups().size(); ++g)
        if (fft_size_ > 0)
            add_by_fft(aperture_.groups()[g]);
        else
            add_by_rows(rows_[g]);
    return energies_.maxCoeff();
}

DirectionScan::Peak DirectionScan::peak() const
{
    Peak peak{0, 0, {}, 1};
    energies_.maxCoeff(&peak.bin_x, &peak.bin_y);
    for (int axis = 0; axis < 2; ++axis) {
        const Bins& bins = bins_[axis];
        const Index bin = axis == 0 ? peak.bin_x : peak.bin_y;
        const auto amplitude = [&](Index place) {
            place = (place + bins.count) % bins.count;
            return std::sqrt(axis == 0 ? energies_(place, peak.bin_y)
                                       : energies_(peak.bin_x, place));
        };
        const bool is_at_edge =
            bins.count > 1 && !aperture_.side(axis).wraps() && (bin == 0 || bin + 1 == bins.count);
        const Vertex vertex(amplitude(bin - 1), amplitude(bin), amplitude(bin + 1));
        peak.sines[axis] = (bin - bins.below_zero + (is_at_edge ? 0 : vertex.offset)) * bins.step;
        peak.gain *= is_at_edge ? gain_past_edge : vertex.gain;
    }
    return peak;
}

} // namespace gr::fddmimo
