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
    std::vector<Sounding> separate(const MatrixXcf& received, std::int64_t slot) const;

private:
    /// What the removal of the others leaves in a device's window, which counts as its noise.
    struct Crosstalk {
        double noise_gain;
        double leakage; ///< for each unit of power on the comb
    };
    struct Comb {
        std::vector<int> devices;
        Eigen::VectorXi subcarriers;
        MatrixXcf correction;  ///< of the receive chains: [element, antenna]
        MatrixXcf unspreading; ///< the base sequence's inverse: [element, slot of the frame]
        MatrixXcf shifts;      ///< each cyclic shift's ramp: [element, device]
        MatrixXcf basis;       ///< delays that cover each device's window, side by side
        MatrixXcf fitter;      ///< gives the basis' coefficients
        double noise_dims;     ///< left over by the fit, per antenna
        std::vector<Index> near_carrier;  ///< the comb's elements on which a spur may lie
        std::vector<Crosstalk> crosstalk; ///< of each device
        MatrixXcf spur_traces;            ///< what the fit leaves of a spur on each of them
        MatrixXcf spur_matcher;           ///< their adjoint
    };

    /// @param first the window's first column in the basis
    static Crosstalk crosstalk_of(const MatrixXcd& gram, const MatrixXcd& inverse, Index first,
                                  Index width);
    Comb make_comb(int offset, const Calibration& calibration) const;
    void make_fit(Comb& comb) const;
    /// [element, antenna], with the calibration applied and the base sequence taken off.
    MatrixXcf unspread(const Comb& comb, const MatrixXcf& received, std::int64_t slot) const;
    /// The part of the comb that lies in each device's window.
    static std::vector<MatrixXcf> fit_windows(const Comb& comb, const MatrixXcf& mixed);
    /// True if it found any.
    static bool remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained);
    VectorXcd shift_ramp(int device, Index length) const;

    Cell cell_;
    double min_delay_s_, max_delay_s_;
    std::vector<Comb> combs_;
};

} // namespace gr::fddmimo
