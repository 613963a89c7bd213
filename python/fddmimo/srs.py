# SPDX-License-Identifier: GPL-3.0-or-later
"""The NR sounding reference signal: TS 38.211, clauses 5.2.2 and 6.4.1.4."""

from dataclasses import dataclass

from . import _native
from ._arrays import Complexes, Integers


@dataclass(frozen=True, kw_only=True)
class SrsConfig:
    """One resource of NR's sounding reference signal (SRS), without frequency hopping.

    The names in brackets are those of 3GPP TS 38.211, clause 6.4.1.4.

    Attributes:
        num_ports: 1, 2 or 4 antenna ports.
        comb: 2 or 4. It takes every second or every fourth subcarrier (K_TC).
        comb_offset: Which of those sets of subcarriers it takes, from 0 to comb - 1.
        cyclic_shift: Below 8 on comb 2, and below 12 on comb 4. It moves the signal in delay, so
            that devices can share subcarriers (n_SRS^cs).
        start_position: Its first OFDM symbol, counted back from the slot's last (l_offset).
        num_symbols: 1, 2 or 4 OFDM symbols in a row.
        bandwidth_config: From 0 to 63. The row of table 6.4.1.4.3-1 that sets its width (C_SRS).
        bandwidth_level: From 0 to 3. The column of that table, with 0 the widest (B_SRS).
        freq_position: Its place within the widest band, in steps of 4 resource blocks (n_RRC).
        freq_shift: Where that band starts, in resource blocks (n_shift).
        sequence_id: From 0 to 1023. It picks the sequence (n_ID^SRS).
        hopping: "neither", "group" or "sequence": how the sequence changes from symbol to symbol.
    """

    num_ports: int = 1
    comb: int = 2
    comb_offset: int = 0
    cyclic_shift: int = 0
    start_position: int = 0
    num_symbols: int = 1
    bandwidth_config: int = 0
    bandwidth_level: int = 0
    freq_position: int = 0
    freq_shift: int = 0
    sequence_id: int = 0
    hopping: str = "neither"


@dataclass(frozen=True, eq=False)
class SrsSymbol:
    """What one antenna port sends of the SRS in one OFDM symbol.

    Attributes:
        port: Its number, from 0.
        symbol: Its place in the slot, from 0 to 13.
        subcarriers: [element], whole numbers, counted from the band's lowest subcarrier.
        values: [element], complex, each of power 1 / the number of ports.
    """

    port: int
    symbol: int
    subcarriers: Integers
    values: Complexes


def generate_srs(config: SrsConfig, slot_in_frame: int = 0) -> list[SrsSymbol]:
    """Makes the sounding reference signal of one slot.

    Args:
        config: An `SrsConfig`.
        slot_in_frame: The slot's number in its frame of 10 ms, which matters only with hopping.

    Returns:
        A list of `SrsSymbol`, port by port.
    """
    return [SrsSymbol(**symbol) for symbol in _native.generate_srs(config, slot_in_frame)]


def low_papr_sequence(length: int, group: int, base: int = 0, shift_rad: float = 0) -> Complexes:
    """NR's sequence of low peak-to-average power ratio (TS 38.211, clause 5.2.2).

    Args:
        length: A multiple of 6.
        group: From 0 to 29 (the standard's u).
        base: 0, or also 1 from a length of 72 (v).
        shift_rad: The cyclic shift (α). Element n is turned by n times this.

    Returns:
        [element], complex, of unit modulus.
    """
    sequence: Complexes = _native.low_papr_sequence(length, group, base, shift_rad)
    return sequence
