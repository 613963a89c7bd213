// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/placement.h"
#include "math/require.h"

#include <gnuradio/fddmimo/cell.h>
#include <gnuradio/fddmimo/limits.h>

namespace gr::fddmimo {

void Cell::validate() const
{
    require_between("num_antennas", num_antennas, 1, limits::antennas);
    require_between("num_devices", num_devices, 1, limits::cell_devices);
    require_carrier("uplink_hz", uplink_hz);
    require_carrier("downlink_hz", downlink_hz);
    placement_of(*this);
    require(subcarrier_spacing_hz == 15e3 || subcarrier_spacing_hz == 30e3,
            "subcarrier_spacing_hz must be 15e3 or 30e3, not ", subcarrier_spacing_hz);
    require_between("num_prb", num_prb, 8, 275);
    require_between("num_subbands", num_subbands, 1, num_prb);
    require(srs_comb == 2 || srs_comb == 4, "srs_comb must be 2 or 4, not ", srs_comb);
    require_between("srs_period_slots", srs_period_slots, 1, 2560);
    require_between("lead_slots", lead_slots, 1, 64);
    generate_srs(srs(0), 0);
}

double Cell::spacing_m() const
{
    return antenna_spacing_m.value_or(half_wavelength_m(uplink_hz));
}

int Cell::fft_size() const
{
    // A quarter of the bins stay empty, for the radio's filters.
    return next_power_of_two(std::max(128.0, num_subcarriers() / 0.75));
}

int Cell::slots_per_frame() const
{
    return static_cast<int>(10 * subcarrier_spacing_hz / 15e3 + 0.5);
}

int Cell::cyclic_prefix(int symbol) const
{
    return symbol_start(symbol + 1) - symbol_start(symbol) - fft_size();
}

int Cell::symbol_start(int symbol) const
{
    // TS 38.211, clause 5.3.1: a prefix is 144 / 2048 of a symbol's body, and the first of every
    // half millisecond is longer by 16 / 2048 of a body at 15 kHz.
    const int per_half_ms = slots_per_frame() * symbols_per_slot / 20;
    const int longer = (symbol + per_half_ms - 1) / per_half_ms;
    return ((2048 + 144) * symbol + 16 * slots_per_frame() / 10 * longer) * fft_size() / 2048;
}

double Cell::subcarrier_hz(int subcarrier) const
{
    return (subcarrier - num_subcarriers() / 2) * subcarrier_spacing_hz;
}

VectorXd Cell::freq_hz() const
{
    return VectorXd::LinSpaced(num_subcarriers(), subcarrier_hz(0),
                               subcarrier_hz(num_subcarriers() - 1));
}

} // namespace gr::fddmimo
