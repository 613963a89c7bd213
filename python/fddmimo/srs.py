# SPDX-License-Identifier: GPL-3.0-or-later
"""The NR sounding reference signal: TS 38.211, clauses 5.2.2 and 6.4.1.4."""

from dataclasses import dataclass

from . import _native
from ._arrays import Complexes, Integers


@dataclass(frozen=True, kw_only=True)
class SrsConfig:
    """One SRS resource, without frequency hopping. Comments give the standard's names."""

    num_ports: int = 1
    comb: int = 2  # K_TC
    comb_offset: int = 0
    cyclic_shift: int = 0  # n_SRS^cs
    start_position: int = 0  # l_offset
    num_symbols: int = 1
    bandwidth_config: int = 0  # C_SRS
    bandwidth_level: int = 0  # B_SRS
    freq_position: int = 0  # n_RRC
    freq_shift: int = 0  # n_shift
    sequence_id: int = 0
    hopping: str = "neither"  # or "group", or "sequence"


@dataclass(frozen=True, eq=False)
class SrsSymbol:
    """What one port sends in one OFDM symbol. Subcarriers count from the carrier's lowest."""

    port: int
    symbol: int
    subcarriers: Integers
    values: Complexes


def generate_srs(config: SrsConfig, slot_in_frame: int = 0) -> list[SrsSymbol]:
    """The resource's symbols in one slot, port by port. The ports share a power of 1."""
    return [SrsSymbol(**symbol) for symbol in _native.generate_srs(config, slot_in_frame)]


def low_papr_sequence(length: int, group: int, base: int = 0, shift_rad: float = 0) -> Complexes:
    """r(n) = exp(j · shift_rad · n) · r̄_{group, base}(n), of unit modulus."""
    sequence: Complexes = _native.low_papr_sequence(length, group, base, shift_rad)
    return sequence
