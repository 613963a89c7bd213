// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell/gold.h"
#include "math/numeric.h"
#include "math/require.h"
#include "sounding/srs_tables.h"

#include <gnuradio/fddmimo/cell.h>
#include <gnuradio/fddmimo/srs.h>

namespace gr::fddmimo {
namespace {

void require_one_two_or_four(const char* name, int value)
{
    require(value == 1 || value == 2 || value == 4, name, " must be 1, 2 or 4, not ", value);
}

void validate(const SrsConfig& config)
{
    require_one_two_or_four("num_ports", config.num_ports);
    require_one_two_or_four("num_symbols", config.num_symbols);
    require(config.comb == 2 || config.comb == 4, "comb must be 2 or 4, not ", config.comb);
    require_between("comb_offset", config.comb_offset, 0, config.comb - 1);
    require_between("cyclic_shift", config.cyclic_shift, 0, num_cyclic_shifts(config.comb) - 1);
    require_between("start_position", config.start_position, config.num_symbols - 1,
                    symbols_per_slot - 1);
    require_between("bandwidth_config", config.bandwidth_config, 0, num_srs_bandwidth_configs - 1);
    require_between("bandwidth_level", config.bandwidth_level, 0, 3);
    require_between("freq_position", config.freq_position, 0, 67);
    require_between("freq_shift", config.freq_shift, 0, 268);
    require_between("sequence_id", config.sequence_id, 0, 1023);
    require(config.hopping == "neither" || config.hopping == "group" ||
                config.hopping == "sequence",
            "hopping must be 'neither', 'group' or 'sequence', not '", config.hopping, "'");
}

struct BaseSequence {
    int group; // u
    int base;  // v
};

/// TS 38.211, clause 6.4.1.4.2.
BaseSequence hop(const SrsConfig& config, int symbol_in_frame, int length)
{
    int group_step = 0, base = 0;
    if (config.hopping == "group") {
        const auto bits = gold_sequence(config.sequence_id, 8 * symbol_in_frame + 8);
        for (int m = 0; m < 8; ++m)
            group_step += bits[8 * symbol_in_frame + m] << m;
    } else if (config.hopping == "sequence" && length >= 72) {
        base = gold_sequence(config.sequence_id, symbol_in_frame + 1).back();
    }
    return {(group_step + config.sequence_id) % 30, base};
}

/// TS 38.211, clause 6.4.1.4.3, without frequency hopping.
int first_prb(const SrsConfig& config)
{
    const auto& widths = srs_bandwidth_prb[config.bandwidth_config];
    int prb = config.freq_shift;
    for (int level = 1; level <= config.bandwidth_level; ++level) {
        const int branches = widths[level - 1] / widths[level];
        prb += widths[level] * (4 * config.freq_position / widths[level] % branches);
    }
    return prb;
}

int comb_offset_of(const SrsConfig& config, int port)
{
    const bool other_comb = config.num_ports == 4 && port % 2 == 1 &&
                            config.cyclic_shift >= num_cyclic_shifts(config.comb) / 2;
    return (config.comb_offset + (other_comb ? config.comb / 2 : 0)) % config.comb;
}

} // namespace

std::vector<SrsSymbol> generate_srs(const SrsConfig& config, int slot_in_frame)
{
    validate(config);
    require_between("slot_in_frame", slot_in_frame, 0, 159);
    const int length =
        12 * srs_bandwidth_prb[config.bandwidth_config][config.bandwidth_level] / config.comb;
    const int num_shifts = num_cyclic_shifts(config.comb);
    const int first_symbol = symbols_per_slot - 1 - config.start_position;

    std::vector<SrsSymbol> symbols;
    for (int port = 0; port < config.num_ports; ++port) {
        const int shift = cyclic_shift_of(config, port);
        const int lowest = 12 * first_prb(config) + comb_offset_of(config, port);
        for (int symbol = first_symbol; symbol < first_symbol + config.num_symbols; ++symbol) {
            const auto [group, base] =
                hop(config, slot_in_frame * symbols_per_slot + symbol, length);
            symbols.push_back(
                {port, symbol,
                 Eigen::VectorXi::LinSpaced(length, lowest, lowest + config.comb * (length - 1)),
                 low_papr_sequence(length, group, base, two_pi * shift / num_shifts) /
                     std::sqrt(config.num_ports)});
        }
    }
    return symbols;
}

} // namespace gr::fddmimo
