# SPDX-License-Identifier: GPL-3.0-or-later
"""The SINR that a device measures from `probe_source`'s symbols."""

from collections import deque

import numpy as np
import pmt

from .. import _native
from .._arrays import Complexes, Reals
from ..cell import Cell
from ..messages import to_message
from .base import SlotSink
from .probe_source import SYMBOLS, probe_symbols


class sinr_meter(SlotSink):
    """One device's signal to interference and noise ratio (SINR) in each slot.

    It takes the device's downlink samples of `probe_source`'s symbols. A band's SINR is the flat
    one that gives the same rate. The private stream's is that after the common stream is cancelled.
    Each result leaves on the port `sinr`, and the last 10,000 stay in `results`.

    Args:
        cell: The settings that the base station and its devices share.
        device: The device's number, counted from 0.
    """

    def __init__(self, cell: Cell, device: int = 0) -> None:
        if not 0 <= device < cell.num_devices:
            raise ValueError(f"device must be from 0 to {cell.num_devices - 1}, not {device}")
        super().__init__("sinr_meter", cell, 1)
        self._cell, self._device, self._symbols = cell, device, probe_symbols(cell)
        self.results: deque[dict[str, float]] = deque(maxlen=10_000)
        self.message_port_register_out(pmt.intern("sinr"))

    def take_slot(self, slot: int, samples: Complexes) -> None:
        if slot < self._cell.lead_slots:  # nothing is precoded yet
            return
        grid = np.vstack(
            [_native.demodulate_symbol(self._cell, i, samples) for i in range(SYMBOLS)]
        )
        if not np.all(np.isfinite(grid)):
            raise ValueError("the slot holds NaN or infinite samples")
        gains = np.mean(grid * self._symbols.conj(), axis=1)
        residual = grid - np.sum(gains[:, None] * self._symbols, axis=0)
        noise = max(np.mean(np.abs(residual) ** 2) * SYMBOLS / (SYMBOLS - len(gains)), 1e-30)
        powers = np.abs(gains) ** 2 - noise / SYMBOLS
        own, privates = powers[self._device + 1], powers[1:].sum(axis=0)
        result = {
            "slot": slot,
            "device": self._device,
            "private_sinr_db": _band_sinr_db(own, privates - own + noise),
            "common_sinr_db": _band_sinr_db(powers[0], privates + noise),
        }
        self.results.append(result)
        self.message_port_pub(pmt.intern("sinr"), to_message(result))


def _band_sinr_db(signal: Reals, disturbance: Reals) -> float:
    nats = np.mean(np.log(np.maximum(1 + signal / disturbance, 1e-3)))
    return float(10 * np.log10(max(np.expm1(nats), 1e-6)))
