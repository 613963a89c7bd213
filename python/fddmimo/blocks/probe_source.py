# SPDX-License-Identifier: GPL-3.0-or-later
"""Known symbols on every stream, for `sinr_meter` to measure."""

import numpy as np
from gnuradio import blocks, gr

from .._arrays import Complexes
from ..cell import Cell
from .base import streams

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
    """Known OFDM symbols, as `precoder_weighting` takes and `sinr_meter` measures.

    Output 0 is the common stream, and output k + 1 is device k's private stream. Each item is one
    symbol, of `cell.fft_size` bins.

    Args:
        cell: The settings that the base station and its devices share.
        num_slots: The slots of 14 symbols after which the streams end, or 0 for never.
    """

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
