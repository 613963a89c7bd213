// SPDX-License-Identifier: GPL-3.0-or-later
// A cell's sounding symbol: what each device sends, and how the base station tells them apart.
#pragma once

#include "common/numeric.h"

#include <gnuradio/fddmimo/calibration.h>
#include <gnuradio/fddmimo/paths.h>

namespace gr::fddmimo {

inline constexpr int srs_symbol = symbols_per_slot - 1;

/// What a device sends on each subcarrier of a slot's sounding symbol.
Eigen::VectorXcf sounding_symbol(const Cell& cell, int device, std::int64_t slot);

/// Cyclic shifts move the devices of one comb to separate windows of delay. All windows are
/// fitted at once and each device gets the symbol less the others' fits, so that its own signal
/// passes unfiltered. What no window explains measures the noise, but for spurs near the carrier:
/// those are DC or LO leakage, and are taken out.
class SrsSeparator {
public:
    explicit SrsSeparator(const Cell& cell, const Calibration& calibration = {});

    /// @param received the sounding symbol, [subcarrier, antenna]
    std::vector<Sounding> separate(MatrixXcd received, std::int64_t slot) const;

private:
    /// What the removal of the others leaves in a device's window, which counts as its noise.
    struct Crosstalk {
        double noise_gain;
        double leakage; ///< for each unit of power on the comb
    };
    struct Comb {
        std::vector<int> devices;
        MatrixXcd basis;                  ///< delays that cover each device's window, side by side
        MatrixXcd fitter;                 ///< its adjoint gives the basis' coefficients
        double noise_dims;                ///< left over by the fit, per antenna
        std::vector<Index> near_carrier;  ///< the comb's elements on which a spur may lie
        std::vector<Crosstalk> crosstalk; ///< of each device
        MatrixXcd spur_traces;            ///< what the fit leaves of a spur on each of them
    };

    /// @param first the window's first column in the basis
    static Crosstalk crosstalk_of(const MatrixXcd& gram, const MatrixXcd& inverse, Index first,
                                  Index width);
    Comb make_comb(int offset) const;
    static void remove_spurs(const Comb& comb, MatrixXcd& coefficients, MatrixXcd& unexplained);
    VectorXcd shift_ramp(int device, Index length) const;

    Cell cell_;
    MatrixXcd correction_; ///< of the receive chains: [subcarrier, antenna]
    double min_delay_s_, max_delay_s_;
    std::vector<Comb> combs_;
};

} // namespace gr::fddmimo
