// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/placement.h"
#include "math/require.h"

#include <gnuradio/fddmimo/calibration.h>

namespace gr::fddmimo {
namespace {

MatrixXcd inverse_response(const VectorXcd& gain, const VectorXd& delay_s, const Cell& cell,
                           const VectorXd& freq_hz)
{
    if (gain.size() == 0)
        return MatrixXcd::Ones(cell.num_antennas, freq_hz.size());
    const MatrixXd phases = two_pi * delay_s * freq_hz.transpose();
    return gain.cwiseInverse().asDiagonal() * phases.unaryExpr(&phasor);
}

} // namespace

void Calibration::validate(const Cell& cell) const
{
    const Index chains = receive_gain.size();
    require(transmit_gain.size() == chains && receive_delay_s.size() == chains &&
                transmit_delay_s.size() == chains,
            "the calibration's gains and delays differ in length");
    if (chains == 0)
        return;
    require(chains == cell.num_antennas, "the calibration is for ", chains,
            " antennas, but the cell has ", cell.num_antennas);
    require(std::abs(uplink_hz - cell.uplink_hz) < 1e3 &&
                std::abs(downlink_hz - cell.downlink_hz) < 1e3,
            "the calibration is for carriers of ", uplink_hz, " and ", downlink_hz,
            " Hz, but the cell uses ", cell.uplink_hz, " and ", cell.downlink_hz, " Hz");
    require(std::abs(antenna_spacing_m / cell.spacing_m() - 1) < 1e-3,
            "the calibration is for antennas ", antenna_spacing_m, " m apart, but the cell's are ",
            cell.spacing_m(), " m apart");
    // A reference off broadside puts the stated geometry into the gains.
    const Placement measured(array, cell.num_antennas, antenna_spacing_m, uplink_hz);
    const Placement used = placement_of(cell);
    require(!measured.is_known || !used.is_known || measured.matches(used),
            "the calibration is for an array of another geometry than the cell's; if it was made "
            "through a splitter, give it the array \"unknown\"");
    for (Index n = 0; n < chains; ++n) {
        require_between("a receive gain's magnitude", std::abs(receive_gain[n]), 1e-3, 1e3);
        require_between("a transmit gain's magnitude", std::abs(transmit_gain[n]), 1e-3, 1e3);
        require_between("receive_delay_s", receive_delay_s[n], -1e-5, 1e-5);
        require_between("transmit_delay_s", transmit_delay_s[n], -1e-5, 1e-5);
    }
}

MatrixXcd Calibration::receive_correction(const Cell& cell, const VectorXd& freq_hz) const
{
    validate(cell);
    return inverse_response(receive_gain, receive_delay_s, cell, freq_hz);
}

MatrixXcd Calibration::transmit_correction(const Cell& cell, const VectorXd& freq_hz) const
{
    validate(cell);
    const double weakest = transmit_gain.size() ? transmit_gain.cwiseAbs().minCoeff() : 1;
    return weakest * inverse_response(transmit_gain, transmit_delay_s, cell, freq_hz);
}

} // namespace gr::fddmimo
