// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/measurement.h"

#include "math/products.h"
#include "math/require.h"

#include <gnuradio/fddmimo/limits.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::fddmimo {
namespace {

constexpr double grid_tolerance = 0.01; // of a step: passes frequencies rounded for printing
/// Steps between the closest two frequencies. With more, any frequencies would pass for a grid.
constexpr int most_parts = 12;

struct Grid {
    Eigen::VectorXi indices;
    double step_hz;
};

/// The widest regular grid that holds the ascending frequencies.
Grid find_grid(const VectorXd& freq_hz)
{
    const Index size = freq_hz.size();
    Eigen::VectorXi indices = Eigen::VectorXi::Zero(size);
    if (size == 1)
        return {indices, 1};
    const VectorXd gaps_hz = freq_hz.tail(size - 1) - freq_hz.head(size - 1);
    Index closest = 0;
    const double span_hz = freq_hz[size - 1] - freq_hz[0], least_hz = gaps_hz.minCoeff(&closest);
    require(least_hz > 0, "freq_hz holds ", freq_hz[closest], " Hz twice");

    for (int parts = 1; parts <= most_parts && span_hz / least_hz * parts < limits::grid_points;
         ++parts) {
        const double per_hz = parts / least_hz;
        for (Index i = 1; i < size; ++i)
            indices[i] = indices[i - 1] + static_cast<int>(gaps_hz[i - 1] * per_hz + 0.5);
        const double step_hz = span_hz / indices[size - 1];
        const auto off_grid =
            (freq_hz.array() - freq_hz[0]) / step_hz - indices.array().cast<double>();
        if (off_grid.abs().maxCoeff() <= grid_tolerance)
            return {indices, step_hz};
    }
    refuse("freq_hz must lie on a regular grid of at most ", limits::grid_points,
           " points, but it spans ", span_hz, " Hz with subcarriers as close as ", least_hz, " Hz");
}

} // namespace

void validate(const Sounding& sounding)
{
    require_between("the number of antennas", sounding.H.rows(), 1, limits::antennas);
    require_between("the number of subcarriers", sounding.H.cols(), 1, limits::subcarriers);
    require(sounding.freq_hz.size() == sounding.H.cols(), "H has ", sounding.H.cols(),
            " subcarriers, but freq_hz has ", sounding.freq_hz.size());
    require(std::isfinite(sounding.freq_hz.sum()), "freq_hz holds NaN or infinite values");
    require_carrier("carrier_hz", sounding.carrier_hz);
    const double farthest_hz = sounding.freq_hz.cwiseAbs().maxCoeff();
    require(farthest_hz < sounding.carrier_hz / 2, "freq_hz must be offsets from the carrier of ",
            sounding.carrier_hz, " Hz, but reaches ", farthest_hz, " Hz");
    require(std::isfinite(real_dot(sounding.H, sounding.H)),
            "H holds NaN, infinite or vast values");
    if (sounding.noise_var)
        require(*sounding.noise_var >= 0 && std::isfinite(*sounding.noise_var),
                "noise_var must be finite and not negative, but is ", *sounding.noise_var);
    require(sounding.min_delay_s.has_value() == sounding.max_delay_s.has_value(),
            "give both min_delay_s and max_delay_s, or neither");
    if (sounding.min_delay_s) {
        require_between("min_delay_s", *sounding.min_delay_s, -1, 1);
        require_between("max_delay_s", *sounding.max_delay_s, *sounding.min_delay_s, 1);
    }
}

Measurement::Measurement(const Sounding& sounding, const Placement& placement, int panel_)
{
    panel = panel_;
    const MatrixXcd& H = sounding.H;
    std::vector<int> rows, columns;
    for (int n = 0; n < H.rows(); ++n)
        if (placement.panel[n] == panel && (H.row(n).array() != Complex()).any())
            rows.push_back(n);
    for (int m = 0; m < H.cols(); ++m)
        if ((H.col(m).array() != Complex()).any())
            columns.push_back(m);
    const bool has_all = static_cast<Index>(rows.size()) == H.rows();
    const double total = has_all ? real_dot(H, H) : H(rows, Eigen::all).squaredNorm();
    if (total < 1e-280)
        return;
    const auto is_lower = [&](int a, int b) { return sounding.freq_hz[a] < sounding.freq_hz[b]; };
    if (!std::is_sorted(columns.begin(), columns.end(), is_lower))
        std::sort(columns.begin(), columns.end(), is_lower);
    aperture = Aperture(placement, std::move(rows), sounding.carrier_hz);
    const std::vector<int>& antennas = aperture.antennas();
    const Eigen::Map<const Eigen::VectorXi> row_list(antennas.data(), antennas.size());
    const Eigen::Map<Eigen::VectorXi> column_list(columns.data(), columns.size());

    energy = antennas.size() * columns.size();
    scale = std::sqrt(total / energy);
    samples.resize(antennas.size(), columns.size());
    const bool is_in_order = has_all && std::is_sorted(antennas.begin(), antennas.end());
    for (Index m = 0; m < samples.cols(); ++m)
        if (is_in_order)
            samples.col(m) = H.col(columns[m]) * (1 / scale);
        else
            samples.col(m) = H.col(columns[m])(row_list) * (1 / scale);
    if (sounding.noise_var)
        noise_var = *sounding.noise_var / square(scale);

    Grid grid = find_grid(sounding.freq_hz(column_list));
    first_hz = sounding.freq_hz[columns.front()];
    step_hz = grid.step_hz;
    subcarriers = Axis(std::move(grid.indices));
    folded = subcarriers.fold(samples);

    // Unless told otherwise, delays start half a resolution cell before zero.
    delays_given = sounding.min_delay_s.has_value();
    min_delay_s = sounding.min_delay_s.value_or(-0.5 / (step_hz * subcarriers.span()));
    max_delay_s = std::min(sounding.max_delay_s.value_or(1), min_delay_s + 1 / step_hz);
}

Measurement::Measurement(const SampleLayout& layout, MatrixXcd samples_)
    : SampleLayout(layout), samples(std::move(samples_)), folded(subcarriers.fold(samples)),
      energy(real_dot(samples, samples))
{
}

Measurement Measurement::lower_part(Index count) const
{
    SampleLayout part = *this;
    part.subcarriers = Axis(subcarriers.indices().head(count));
    return {part, samples.leftCols(count)};
}

} // namespace gr::fddmimo
