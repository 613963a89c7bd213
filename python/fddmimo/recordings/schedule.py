# SPDX-License-Identifier: GPL-3.0-or-later
"""Who sounds when, and with which signal."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple
from warnings import warn

import numpy as np

from .. import _native
from ..calibration import Calibration
from ..cell import Cell
from ..srs import SrsConfig, SrsSymbol, generate_srs

FRAME_S = 0.01
SYMBOLS_PER_SLOT = 14
# Finding a slot's number takes time with the square of this.
MAX_PERIOD_RATIO = 160


def slots_per_frame(cell: Cell) -> int:
    return round(FRAME_S / cell.slot_duration_s)


@dataclass(frozen=True)
class Sender:
    """One antenna port of a periodic SRS resource. Each comes out as a device."""

    name: str
    config: SrsConfig
    port: int = 0
    period_slots: int = 1
    slot_offset: int = 0

    @property
    def symbols(self) -> range:
        first = SYMBOLS_PER_SLOT - 1 - self.config.start_position
        return range(first, first + self.config.num_symbols)


def own_senders(cell: Cell) -> list[Sender]:
    return [
        Sender(str(device), cell.srs(device), period_slots=cell.srs_period_slots)
        for device in range(cell.num_devices)
    ]


class Occasion(NamedTuple):
    """An OFDM symbol in which someone sounds."""

    slot: int
    symbol: int
    senders: tuple[int, ...]


@lru_cache(4096)
def _signal(config: SrsConfig, port: int, slot_in_frame: int, symbol: int) -> SrsSymbol:
    symbols = generate_srs(config, slot_in_frame)
    return next(each for each in symbols if (each.port, each.symbol) == (port, symbol))


class Schedule:
    def __init__(
        self, cell: Cell, senders: Sequence[Sender], calibration: Calibration | None = None
    ) -> None:
        self.cell, self.senders = cell, senders
        self._calibration, self._frame = calibration, slots_per_frame(cell)
        self._separators: dict[tuple[int, ...], Any] = {}
        periods = [sender.period_slots for sender in senders]
        self.shortest_period, self.longest_period = min(periods), max(periods)
        if self.longest_period > MAX_PERIOD_RATIO * self.shortest_period:
            raise ValueError(
                f"one device sounds every {self.shortest_period} slots and another every "
                f"{self.longest_period}, but the limit is a ratio of {MAX_PERIOD_RATIO}"
            )
        self._hops = any(sender.config.hopping != "neither" for sender in senders)
        self.pattern_slots = math.lcm(*periods, self._frame if self._hops else 1)
        self.pattern = self.occasions(0, self.pattern_slots)  # after which all repeats
        self._check_signals()

    def occasions(self, first_slot: int, end_slot: int) -> list[Occasion]:
        """In order of time."""
        sounding: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        for number, sender in enumerate(self.senders):
            wait = (sender.slot_offset - first_slot) % sender.period_slots
            for slot in range(first_slot + wait, end_slot, sender.period_slots):
                for symbol in sender.symbols:
                    sounding[slot, symbol].append(number)
        return [Occasion(*when, tuple(senders)) for when, senders in sorted(sounding.items())]

    def signal(self, sender: int, occasion: Occasion) -> SrsSymbol:
        chosen = self.senders[sender]
        return _signal(chosen.config, chosen.port, occasion.slot % self._frame, occasion.symbol)

    def base_signal(self, sender: int, occasion: Occasion) -> SrsSymbol:
        """Without its cyclic shift and comb offset, which look like shifts in time and carrier."""
        plain = replace(self.senders[sender].config, num_ports=1, cyclic_shift=0, comb_offset=0)
        return _signal(plain, 0, occasion.slot % self._frame, occasion.symbol)

    def base_signals(self, occasion: Occasion) -> dict[Hashable, SrsSymbol]:
        """The distinct ones, under keys that are equal for equal signals."""
        signals = (self.base_signal(sender, occasion) for sender in occasion.senders)
        return {_fingerprint(signal): signal for signal in signals}

    def content(self, occasion: Occasion) -> Hashable:
        """Equal for occasions on which the same is sent."""
        if not self._hops:
            return occasion.senders
        signals = (self.signal(sender, occasion) for sender in occasion.senders)
        return occasion.senders, tuple(signal.values.tobytes() for signal in signals)

    def separator(self, occasion: Occasion) -> Any:
        if occasion.senders not in self._separators:
            ports = [(self.senders[k].config, self.senders[k].port) for k in occasion.senders]
            separator = _native.SrsSeparator(self.cell, self._calibration, ports)
            self._separators[occasion.senders] = separator
        return self._separators[occasion.senders]

    def sounded_subcarriers(self) -> Any:
        return np.unique(
            np.concatenate([self.any_signal(k).subcarriers for k in range(len(self.senders))])
        )

    def any_signal(self, sender: int) -> SrsSymbol:
        return self.signal(sender, Occasion(0, self.senders[sender].symbols[0], ()))

    def _check_signals(self) -> None:
        for number, sender in enumerate(self.senders):
            if (last := self.any_signal(number).subcarriers[-1] // 12) >= self.cell.num_prb:
                raise ValueError(
                    f"device {sender.name} sounds up to resource block {last}, "
                    f"but num_prb is {self.cell.num_prb}"
                )
        for occasion in {each.senders: each for each in self.pattern}.values():
            for pair in combinations(occasion.senders, 2):
                self._check_pair(occasion, pair)

    def _check_pair(self, occasion: Occasion, pair: tuple[int, int]) -> None:
        one, other = (self.signal(sender, occasion) for sender in pair)
        if not np.intersect1d(one.subcarriers, other.subcarriers).size:
            return
        names = " and ".join(self.senders[sender].name for sender in pair)
        bases = {_fingerprint(self.base_signal(sender, occasion)) for sender in pair}
        if len(bases) > 1:
            warn(
                f"devices {names} sound on the same subcarriers at once, but differ in sequence or "
                "band, so each disturbs the other"
            )
        elif np.allclose(one.values / abs(one.values), other.values / abs(other.values)):
            raise ValueError(
                f"devices {names} send the same signal at the same time: they must differ in "
                "comb_offset, cyclic_shift, start_position or slot_offset"
            )


def _fingerprint(signal: SrsSymbol) -> Hashable:
    return signal.subcarriers[0], signal.subcarriers[1], signal.values.tobytes()
