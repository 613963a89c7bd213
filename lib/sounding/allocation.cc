// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/require.h"
#include "sounding/srs_tables.h"

#include <gnuradio/fddmimo/cell.h>

namespace gr::fddmimo {

SrsConfig Cell::srs(int device) const
{
    require_between("device", device, 0, num_devices - 1);
    SrsConfig config;
    config.comb = srs_comb;
    config.comb_offset = device % srs_comb;
    const int devices_per_comb = (num_devices + srs_comb - 1) / srs_comb;
    config.cyclic_shift = device / srs_comb * (num_cyclic_shifts(srs_comb) / devices_per_comb);
    for (int row = 0; row < num_srs_bandwidth_configs; ++row)
        if (srs_bandwidth_prb[row][0] <= num_prb)
            config.bandwidth_config = row;
    config.freq_shift = (num_prb - srs_bandwidth_prb[config.bandwidth_config][0]) / 2;
    config.sequence_id = srs_sequence_id;
    config.hopping = srs_hopping;
    return config;
}

} // namespace gr::fddmimo
