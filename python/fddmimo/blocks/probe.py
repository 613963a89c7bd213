# SPDX-License-Identifier: GPL-3.0-or-later
"""Known symbols on every stream, and the SINR that a device measures from them."""

from collections import deque

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _native
from .._arrays import Complexes, Reals
from ..cell import Cell
from ..messages import to_message
from .base import SlotSink, streams

SYMBOLS = 14


def probe_symbols(cell: Cell) -> Complexes:
    """[stream, symbol, subcarrier]: of unit modulus, and orthogonal over a slot's symbols."""
    count = cell.num_devices + 1
    covers = np.exp(2j * np.pi * np.outer(np.arange(count), np.arange(SYMBOLS)) / SYMBOLS)
    # Chirps of different rates keep the peak power low.
    rates = 2 * np.arange(count)[:, None] + 1
    chirps = np.exp(
        1j * np.pi * rates * np.arange(cell.num_subcarriers) ** 2 / cell.num_subcarriers
    )
    symbols: Complexes = covers[:, :, None] * chirps[:, None, :]
    return symbols


class probe_source(gr.hier_block2):  # type: ignore[misc]
    """Test symbols for the common stream and each private one, as `precoder_weighting` takes."""

    def __init__(self, cell: Cell, num_slots: int = 0) -> None:
        if num_slots < 0:
            raise ValueError(f"num_slots must not be negative, but is {num_slots}")
        size = cell.fft_size
        super().__init__("probe_source", streams(0), streams(cell.num_devices + 1, size))
        guard = (size - cell.num_subcarriers) // 2
        for port, symbols in enumerate(probe_symbols(cell)):
            bins = np.pad(symbols, [(0, 0), (guard, guard)])
            chain = [blocks.vector_source_c(bins.ravel(), True, size)]
            if num_slots:
                chain.append(blocks.head(gr.sizeof_gr_complex * size, SYMBOLS * num_slots))
            self.connect(*chain, (self, port))


class sinr_meter(SlotSink):
    """One device's SINR in each slot, from its samples of `probe_source`'s symbols.

    A band's SINR is the flat one that gives the same rate. The private stream's is that after the
    common stream is cancelled. Each result leaves on the port `sinr`, and the last 10,000 stay in
    `results`.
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
