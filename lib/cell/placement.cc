// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/placement.h"

#include "math/require.h"

#include <gnuradio/fddmimo/limits.h>

#include <algorithm>
#include <limits>
#include <regex>
#include <vector>

namespace gr::fddmimo {
namespace {

constexpr double same_place = 1e-3; // wavelengths
constexpr double off_line = 0.05;   // wavelengths: an antenna this near to a line counts as on it

struct Grid {
    int rows, columns, polarisations;
    int size() const { return rows * columns * polarisations; }
};

/// Nothing for the layouts that take any number of antennas.
std::optional<Grid> parse_layout(const std::string& layout)
{
    if (layout == "line" || layout == "unknown")
        return std::nullopt;
    static const std::regex pattern("([1-9][0-9]{0,2})x([1-9][0-9]{0,2})(?:x([12]))?");
    std::smatch parts;
    require(layout.size() < 12 && std::regex_match(layout, parts, pattern),
            "an array's layout must be line, unknown, rows x columns such as 4x4, or with 1 or 2 "
            "polarisations such as 2x4x2, not '",
            layout.substr(0, 40), "'");
    return Grid{std::stoi(parts[1]), std::stoi(parts[2]),
                parts[3].matched ? std::stoi(parts[3]) : 1};
}

Eigen::VectorXi ranks(const Eigen::VectorXi& labels, int num_antennas)
{
    if (labels.size() == 0)
        return Eigen::VectorXi::Zero(num_antennas);
    std::vector<int> distinct(labels.begin(), labels.end());
    std::sort(distinct.begin(), distinct.end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    return labels.unaryExpr([&](int label) -> int {
        return std::lower_bound(distinct.begin(), distinct.end(), label) - distinct.begin();
    });
}

/// The antennas of each panel and polarisation fill the grid, or a line, in their order.
void lay_out(const Array& array, double spacing_m, Placement& out)
{
    const std::optional<Grid> grid = parse_layout(array.layout);
    Eigen::MatrixXi counts = Eigen::MatrixXi::Zero(out.num_panels(), out.num_polarisations());
    for (Index n = 0; n < out.size(); ++n) {
        const int index = counts(out.panel[n], out.polarisation[n])++;
        if (!grid) {
            out.positions_m(n, 0) = spacing_m * index;
            continue;
        }
        out.positions_m.row(n) << spacing_m * (index % grid->columns),
            spacing_m * (index / grid->columns % grid->rows);
        if (array.polarisation.size() == 0)
            out.polarisation[n] = index / (grid->rows * grid->columns);
    }
    if (!grid)
        return;
    const bool is_labelled = array.polarisation.size() > 0;
    require((counts.array() == (is_labelled ? grid->rows * grid->columns : grid->size())).all(),
            "the labels do not give each panel the ", grid->size(), " antennas of a ", array.layout,
            " array");
}

void check_positions(const Placement& placement, double wavelength_m)
{
    require(placement.positions_m.allFinite(), "the antennas' positions hold NaN or infinity");
    for (int panel = 0; panel < placement.num_panels(); ++panel) {
        const Eigen::Matrix2d bounds = placement.bounds_m(panel) / wavelength_m;
        const double width = bounds(1, 0) - bounds(0, 0), height = bounds(1, 1) - bounds(0, 1);
        require((width + 1) * (height + 1) <= limits::panel_square_wavelengths, "a panel is ",
                std::round(width), " by ", std::round(height), " wavelengths, but the limit is ",
                limits::panel_square_wavelengths,
                " square wavelengths: are the positions in metres, and is each panel labelled?");
    }
    for (Index n = 0; n < placement.size(); ++n)
        for (Index other = 0; other < n; ++other)
            require(placement.panel[n] != placement.panel[other] ||
                        placement.polarisation[n] != placement.polarisation[other] ||
                        (placement.positions_m.row(n) - placement.positions_m.row(other)).norm() >
                            same_place * wavelength_m,
                    "antennas ", other, " and ", n,
                    " stand at one place: label their polarisations or their panels");
}

/// A panel that is a line tells only one sine, so it is laid along x, unless it is a column.
void straighten_lines(Placement& placement, double wavelength_m)
{
    for (int panel = 0; panel < placement.num_panels(); ++panel) {
        std::vector<Index> own;
        for (Index n = 0; n < placement.size(); ++n)
            if (placement.panel[n] == panel)
                own.push_back(n);
        auto positions = placement.positions_m(own, Eigen::all);
        const MatrixXd centred = positions.rowwise() - positions.colwise().mean();
        const Eigen::Matrix2d spread = centred.transpose() * centred;
        const double angle = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
        const Eigen::Vector2d along(std::cos(angle), std::sin(angle)), across(-along[1], along[0]);
        const auto is_thin = [&](const VectorXd& offsets) {
            return offsets.cwiseAbs().maxCoeff() <= off_line * wavelength_m;
        };
        if (!is_thin(centred * across) || is_thin(centred * along))
            continue;
        if (is_thin(centred.col(1)) || is_thin(centred.col(0))) {
            const int thin = is_thin(centred.col(1)) ? 1 : 0;
            positions.col(thin).setConstant(positions(0, thin));
        } else {
            positions.col(0) = (positions * along).eval();
            positions.col(1).setZero();
        }
    }
}

/// Whether any two antennas share a plane wave's gain.
bool has_neighbours(const Placement& placement)
{
    for (Index n = 0; n < placement.size(); ++n)
        for (Index other = 0; other < n; ++other)
            if (placement.panel[n] == placement.panel[other] &&
                placement.polarisation[n] == placement.polarisation[other])
                return true;
    return false;
}

} // namespace

std::optional<int> stated_antennas(const Array& array)
{
    const std::optional<Grid> grid = parse_layout(array.layout);
    require(!grid || array.positions_m.size() == 0, "give an array a layout such as ", array.layout,
            " or positions, not both");
    std::optional<int> count;
    for (const Index size :
         {array.positions_m.rows(), array.polarisation.size(), array.panel.size()}) {
        require(size == 0 || !count || size == *count,
                "an array's positions and labels must be equally many, not ", count.value_or(0),
                " and ", size);
        if (size > 0)
            count = static_cast<int>(size);
    }
    if (!count && grid)
        count = grid->size();
    require_between("the number of antennas", count.value_or(1), 1, limits::antennas);
    return count;
}

Placement::Placement(const std::optional<Array>& given, int num_antennas, double spacing_m,
                     double carrier_hz)
{
    static const Array line;
    const Array& array = given ? *given : line;
    require_between("the number of antennas", num_antennas, 1, limits::antennas);
    require_carrier("carrier_hz", carrier_hz);
    require_spacing(spacing_m, carrier_hz);
    const int stated = stated_antennas(array).value_or(num_antennas);
    require(stated == num_antennas, "the array is described with ", stated,
            " antennas, but there are ", num_antennas);

    positions_m.setZero(num_antennas, 2);
    polarisation = ranks(array.polarisation, num_antennas);
    panel = ranks(array.panel, num_antennas);
    is_known = num_antennas == 1 || (array.layout != "unknown" && has_neighbours(*this));
    if (!is_known) {
        polarisation.setLinSpaced(num_antennas, 0, num_antennas - 1);
        panel.setZero();
        return;
    }
    require_between("the number of panels", num_panels(), 1, limits::panels);
    if (array.positions_m.size() == 0) {
        lay_out(array, spacing_m, *this);
        if (num_antennas > 1 && !has_neighbours(*this))
            *this = Placement(Array{"unknown"}, num_antennas, spacing_m, carrier_hz);
        return;
    }
    require(array.positions_m.cols() == 2, "each antenna's position needs x and y, not ",
            array.positions_m.cols(), " numbers");
    positions_m = array.positions_m;
    check_positions(*this, speed_of_light / carrier_hz);
    straighten_lines(*this, speed_of_light / carrier_hz);
}

int Placement::num_sines() const
{
    for (int each = 0; each < num_panels(); ++each)
        if (const Eigen::Matrix2d bounds = bounds_m(each); bounds(1, 1) > bounds(0, 1))
            return 2;
    return 1;
}

Eigen::Matrix2d Placement::bounds_m(int chosen) const
{
    Eigen::Matrix2d bounds;
    bounds.row(0).setConstant(std::numeric_limits<double>::infinity());
    bounds.row(1) = -bounds.row(0);
    for (Index n = 0; n < size(); ++n)
        if (panel[n] == chosen) {
            bounds.row(0) = bounds.row(0).cwiseMin(positions_m.row(n));
            bounds.row(1) = bounds.row(1).cwiseMax(positions_m.row(n));
        }
    return bounds;
}

bool Placement::matches(const Placement& other) const
{
    return size() == other.size() && polarisation == other.polarisation && panel == other.panel &&
           (positions_m - other.positions_m).norm() <= 1e-3 * positions_m.norm();
}

} // namespace gr::fddmimo
