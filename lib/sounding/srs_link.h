// SPDX-License-Identifier: GPL-3.0-or-later
// A cell's sounding symbol: what each device sends, and how the base station tells them apart.
#pragma once

#include "sounding/delay_windows.h"

#include <gnuradio/fddmimo/calibration.h>
#include <gnuradio/fddmimo/paths.h>

#include <memory>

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
    struct Comb {
        std::vector<int> devices;
        std::shared_ptr<const DelayWindows> windows; ///< one for each device
        Eigen::VectorXi subcarriers;
        MatrixXcf correction;  ///< of the receive chains: [element, antenna]
        MatrixXcf unspreading; ///< the base sequence's inverse: [element, slot of the frame]
        MatrixXcf unshifts;    ///< the inverse of each cyclic shift: [element, device]
        std::vector<Index> near_carrier; ///< the comb's elements on which a spur may lie
        MatrixXcf spur_traces;           ///< what the fit leaves of a spur on each of them
        MatrixXcf spur_matcher;          ///< their adjoint
    };

    Comb make_comb(int offset, const Calibration& calibration) const;
    std::shared_ptr<const DelayWindows> windows_for(const Comb& comb) const;
    void trace_spurs(Comb& comb) const;
    /// [element, antenna], with the calibration applied and the base sequence taken off.
    MatrixXcf unspread(const Comb& comb, const MatrixXcf& received, std::int64_t slot) const;
    /// True if it found any.
    static bool remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained);
    VectorXcd shift_ramp(int device, Index length) const;

    Cell cell_;
    double min_delay_s_, max_delay_s_;
    std::vector<Comb> combs_;
};

} // namespace gr::fddmimo
