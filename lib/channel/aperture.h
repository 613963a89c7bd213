// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell/placement.h"

#include <array>
#include <vector>

namespace gr::fddmimo {

/// The measured antennas of one panel, ordered by polarisation, then row, then column.
class Aperture {
public:
    /// The antennas of one polarisation, on which a path has one gain.
    struct Group {
        Index first, size;
        int polarisation;
    };
    /// The panel along x or y.
    struct Side {
        /// Real sines span 2. The rest allows for a pitch of just under half a wavelength.
        static constexpr double widest_wrapping_period = 2.05;

        double centre_m = 0;
        double span = 0, spread = 0; ///< the range and the standard deviation of the levers
        /// On a regular grid, sines this far apart look alike. Otherwise it is 0.
        double period = 0;

        /// Whether real directions fill a whole period, so that one end joins the other.
        bool wraps() const { return period > 0 && period < widest_wrapping_period; }
        double max_sine() const { return wraps() ? period / 2 : 1; }
    };
    /// What `wavefronts` weights them by. An array without height has the first three.
    enum Weight { one, x, xx, y, xy, yy };

    Aperture() = default;
    Aperture(const Placement& placement, std::vector<int> antennas, double carrier_hz);

    Index size() const { return levers_.rows(); }
    int num_sines() const { return num_sines_; }
    const std::vector<int>& antennas() const { return antennas_; }
    const std::vector<Group>& groups() const { return groups_; }
    const Side& side(int axis) const { return sides_[axis]; }
    /// [antenna, x and y]: the phase, against the centre, of a wave with a sine of 1.
    const MatrixXd& levers() const { return levers_; }

    /// The wavefronts of sines[path, axis] side by side, once for each Weight: the makings of their
    /// first two derivatives.
    MatrixXcd wavefronts(const Eigen::Ref<const MatrixXd>& sines) const;

private:
    std::vector<int> antennas_;
    std::vector<Group> groups_;
    std::array<Side, 2> sides_;
    MatrixXd levers_;
    int num_sines_ = 1;
};

} // namespace gr::fddmimo
