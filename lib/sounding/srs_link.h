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

/// One antenna port of an SRS resource. To the separator, each is a device.
struct SrsPort {
    SrsConfig config;
    int port = 0;
};

/// Cyclic shifts move the devices of one comb to separate windows of delay. All windows are
/// fitted at once and each device gets the symbol less the others' fits, so that its own signal
/// passes unfiltered. What no window explains measures the noise, but for spurs near the carrier:
/// those are DC or LO leakage, and are taken out.
class SrsSeparator {
public:
    /// How much of a symbol the windows explain. Dimensions are those of one antenna.
    struct Fit {
        double explained_energy = 0, explained_dims = 0;
        double noise_energy = 0, noise_dims = 0;
        double noise_rank = 1; ///< how many independent antennas the noise amounts to
    };

    /// For the cell's own devices.
    explicit SrsSeparator(const Cell& cell, const Calibration& calibration = {});
    /// For any ports that sound in one symbol. The cell gives the band and the array.
    SrsSeparator(const Cell& cell, const Calibration& calibration, std::vector<SrsPort> ports);

    /// @param received the sounding symbol, [subcarrier, antenna]
    std::vector<Sounding> separate(const MatrixXcf& received, std::int64_t slot,
                                   int symbol = srs_symbol) const;
    /// @param received as above, from any number of antennas
    Fit fit(const MatrixXcf& received, std::int64_t slot, int symbol) const;

    double min_delay_s() const { return min_delay_s_; }
    double max_delay_s() const { return max_delay_s_; }

private:
    /// Devices that send one base sequence on the same subcarriers.
    struct Comb {
        std::vector<int> devices;
        std::vector<int> shifts; ///< each device's cyclic shift, counted from the first's
        Eigen::VectorXi subcarriers;
        DelayWindows::Shape shape;
        std::shared_ptr<const DelayWindows> windows; ///< one for each device
        MatrixXcf correction;                        ///< of the receive chains: [element, antenna]
        MatrixXcf unspreading; ///< the first device's inverse: [element, `sequence_number`]
        MatrixXcf unshifts;    ///< the inverse of each cyclic shift: [element, device]
        std::vector<Index> near_carrier; ///< the comb's elements on which a spur may lie
        MatrixXcf spur_traces;           ///< what the fit leaves of a spur on each of them
        MatrixXcf spur_matcher;          ///< their adjoint
    };

    void join_comb(int device);
    /// The least delay between two of its cyclic shifts, or the comb's period.
    double shift_delay_s(const Comb& comb) const;
    void prepare_unspreading(Comb& comb, const Calibration& calibration) const;
    void prepare_windows(Comb& comb) const;
    void trace_spurs(Comb& comb) const;
    int sequence_number(std::int64_t slot, int symbol) const;
    /// [element, antenna], with the base sequence taken off.
    MatrixXcf unspread(const Comb& comb, const MatrixXcf& received, std::int64_t slot,
                       int symbol) const;
    /// True if it found any.
    static bool remove_spurs(const Comb& comb, MatrixXcf& mixed, MatrixXcf& unexplained);

    Cell cell_;
    std::vector<SrsPort> ports_;
    int first_symbol_ = 0, end_symbol_ = symbols_per_slot; ///< those in which all ports sound
    double min_delay_s_, max_delay_s_;
    std::vector<Comb> combs_;
};

} // namespace gr::fddmimo
