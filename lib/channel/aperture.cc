// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/aperture.h"

#include "channel/steering.h"

#include <algorithm>
#include <tuple>

namespace gr::fddmimo {
namespace {

/// A twentieth of a wavelength, in radians. Surveyed antennas this near to a grid are on it: what
/// tells their aliases apart is too little to trust.
constexpr double grid_tolerance = 0.3;
constexpr double most_off_grid = 0.1; // of a pitch, or any antennas would lie on some fine grid

/// The period in the sine of a regular grid with gaps, or 0 if the levers lie on none.
double period_of(VectorXd levers)
{
    std::sort(levers.begin(), levers.end());
    std::vector<double> columns;
    for (Index first = 0, end = 1; first < levers.size(); first = end++) {
        while (end < levers.size() && levers[end] - levers[first] < 2 * grid_tolerance)
            ++end;
        columns.push_back(levers.segment(first, end - first).mean());
    }
    if (columns.size() == 1)
        return 0;
    double least = columns.back() - columns.front(), steps = 0;
    for (std::size_t i = 1; i < columns.size(); ++i)
        least = std::min(least, columns[i] - columns[i - 1]);
    for (std::size_t i = 1; i < columns.size(); ++i)
        steps += std::round((columns[i] - columns[i - 1]) / least);
    const double pitch = (columns.back() - columns.front()) / steps;
    const Eigen::ArrayXd places = (levers.array() - columns.front()) / pitch;
    const double off_grid = (places - places.round()).abs().maxCoeff();
    return off_grid <= std::min(most_off_grid, grid_tolerance / pitch) ? two_pi / pitch : 0;
}

} // namespace

Aperture::Aperture(const Placement& placement, std::vector<int> antennas, double carrier_hz)
    : antennas_(std::move(antennas)), num_sines_(placement.num_sines())
{
    const auto place = [&](int n) {
        return std::tuple(placement.polarisation[n], placement.positions_m(n, 1),
                          placement.positions_m(n, 0));
    };
    std::sort(antennas_.begin(), antennas_.end(),
              [&](int a, int b) { return place(a) < place(b); });
    levers_ = placement.positions_m(antennas_, Eigen::all);
    for (Index n = 0; n < size(); ++n) {
        const int polarisation = placement.polarisation[antennas_[n]];
        if (groups_.empty() || groups_.back().polarisation != polarisation)
            groups_.push_back({n, 0, polarisation});
        ++groups_.back().size;
    }
    for (int axis = 0; axis < 2; ++axis) {
        auto levers = levers_.col(axis).array();
        Side& side = sides_[axis];
        side.centre_m = (levers.minCoeff() + levers.maxCoeff()) / 2;
        levers = wavenumber(carrier_hz) * (levers - side.centre_m);
        side.span = 2 * levers.maxCoeff();
        side.spread = std::sqrt((levers - levers.mean()).square().mean());
        side.period = side.span > 0 ? period_of(levers) : 0;
    }
}

MatrixXcd Aperture::wavefronts(const Eigen::Ref<const MatrixXd>& sines) const
{
    const Index count = sines.rows();
    const bool has_height = num_sines_ == 2;
    MatrixXcd out(size(), 3 * num_sines_ * count);
    for (Index l = 0; l < count; ++l)
        fill_wavefront(levers_, sines(l, 0), has_height ? sines(l, 1) : 0, &out(0, l));
    const auto weigh = [&](Weight result, Weight from, int axis) {
        out.middleCols(result * count, count).noalias() =
            levers_.col(axis).asDiagonal() * out.middleCols(from * count, count);
    };
    weigh(x, one, 0);
    weigh(xx, x, 0);
    if (has_height) {
        weigh(y, one, 1);
        weigh(xy, x, 1);
        weigh(yy, y, 1);
    }
    return out;
}

} // namespace gr::fddmimo
