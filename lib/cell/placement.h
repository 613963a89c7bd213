// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "math/numeric.h"

#include <gnuradio/fddmimo/cell.h>

#include <optional>

namespace gr::fddmimo {

/// An Array spelt out antenna by antenna, with its labels counted from 0 in ascending order.
/// Unknown geometry is antennas at one point, each with a polarisation of its own: a path then has
/// a free gain at every antenna, and no direction. Antennas that are all labelled apart are so too.
struct Placement {
    /// Throws std::invalid_argument if the array is faulty, or has another number of antennas.
    /// @param spacing_m between the neighbours of a layout
    Placement(const std::optional<Array>& array, int num_antennas, double spacing_m,
              double carrier_hz);

    Index size() const { return positions_m.rows(); }
    int num_polarisations() const { return polarisation.maxCoeff() + 1; }
    int num_panels() const { return panel.maxCoeff() + 1; }
    /// The sines of a direction that the array can tell: along x, and along y if it has height.
    int num_sines() const;
    /// The least and the greatest x and y in a panel, as two rows.
    Eigen::Matrix2d bounds_m(int panel) const;
    /// Whether the two have the same labels, and the same places to within a part in 1000.
    bool matches(const Placement& other) const;

    MatrixXd positions_m; ///< [antenna, x and y]
    Eigen::VectorXi polarisation, panel;
    bool is_known = true;
};

inline Placement placement_of(const Cell& cell)
{
    return {cell.array, cell.num_antennas, cell.spacing_m(), cell.uplink_hz};
}

/// The antennas that an array must have, or nothing if it fits any number.
std::optional<int> stated_antennas(const Array& array);

} // namespace gr::fddmimo
