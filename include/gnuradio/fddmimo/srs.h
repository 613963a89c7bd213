// SPDX-License-Identifier: GPL-3.0-or-later
// The NR sounding reference signal: TS 38.211, clauses 5.2.2 and 6.4.1.4.
#pragma once

#include <Eigen/Core>

#include <string>
#include <vector>

namespace gr::fddmimo {

/// One SRS resource, without frequency hopping. Comments give the standard's names.
struct SrsConfig {
    int num_ports = 1;               ///< 1, 2 or 4
    int comb = 2;                    ///< K_TC: 2 or 4
    int comb_offset = 0;             ///< k̄_TC
    int cyclic_shift = 0;            ///< n_SRS^cs: below 8 on comb 2, below 12 on comb 4
    int start_position = 0;          ///< l_offset: the first symbol, counted back from the last
    int num_symbols = 1;             ///< 1, 2 or 4
    int bandwidth_config = 0;        ///< C_SRS: the row of table 6.4.1.4.3-1
    int bandwidth_level = 0;         ///< B_SRS: its column
    int freq_position = 0;           ///< n_RRC
    int freq_shift = 0;              ///< n_shift, in resource blocks
    int sequence_id = 0;             ///< n_ID^SRS
    std::string hopping = "neither"; ///< "neither", "group" or "sequence"
};

/// What one port sends in one OFDM symbol.
struct SrsSymbol {
    int port = 0;
    int symbol = 0;
    Eigen::VectorXi subcarriers; ///< counted from the carrier's lowest
    Eigen::VectorXcd values;     ///< of power 1 / num_ports
};

/// The resource's symbols in one slot of the frame, port by port.
std::vector<SrsSymbol> generate_srs(const SrsConfig& config, int slot_in_frame);

/// r_{u,v}^(α)(n) = exp(jαn) · r̄_{u,v}(n), for group u, base sequence v and cyclic shift α.
Eigen::VectorXcd low_papr_sequence(int length, int group, int base, double shift_rad);

} // namespace gr::fddmimo
