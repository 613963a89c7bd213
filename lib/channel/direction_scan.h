// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/aperture.h"

namespace gr::fddmimo {

/// The top of the parabola through three equally spaced amplitudes.
struct Vertex {
    Vertex(double before, double middle, double after);

    double offset = 0; ///< from the middle one
    double gain = 1;   ///< of energy, over the middle one
};

/// The energy that one plane wave would explain, on an oversampled grid of directions. A regular
/// line takes one FFT. Any other panel is summed along its rows, and then across them.
class DirectionScan {
public:
    struct Peak {
        Index bin_x, bin_y;
        Eigen::RowVector2d sines; ///< between the grid's points
        double gain;              ///< of energy there, over that at the bin
    };

    explicit DirectionScan(const Aperture& aperture);

    /// Scans one value for each antenna, and returns the greatest energy.
    float scan(const Eigen::Ref<const Eigen::RowVectorXcf, 0, Eigen::InnerStride<>>& values);
    /// These two are of the last scan.
    float energy_at(Index bin_x, Index bin_y) const { return energies_(bin_x, bin_y); }
    Peak peak() const;

private:
    struct Bins {
        int count = 1, below_zero = 0;
        double step = 0;
    };
    /// The antennas of one polarisation that are at the same height.
    struct Rows {
        std::vector<Index> firsts; ///< and then the end of the last
        MatrixXcf phasors;         ///< [row, bin along y], with the group's scale
    };
    Rows rows_of(const Aperture::Group& group) const;
    VectorXcf phasors(int axis, Index antenna) const;
    void add_by_fft(const Aperture::Group& group);
    void add_by_rows(const Rows& rows);

    const Aperture& aperture_;
    std::array<Bins, 2> bins_;
    int fft_size_ = 0;           ///< 0 unless the aperture is a regular line
    Eigen::VectorXi fft_places_; ///< [antenna]
    std::vector<Rows> rows_;     ///< [group]
    /// [bin along x, padded to whole vectors]: for each antenna, each row, and each bin along y.
    MatrixXcf phasors_, row_sums_, sums_;
    std::vector<float*> phasor_columns_, row_sum_columns_, sum_columns_;
    VectorXcf values_;
    Eigen::MatrixXf energies_;
};

} // namespace gr::fddmimo
