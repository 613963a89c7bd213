# SPDX-License-Identifier: GPL-3.0-or-later
"""An array's recorded samples, which stay in their files until they are read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Complexes
from ..files.text import require_file

MAX_RECORDING_BYTES = 2**40
DC_BLOCKS = 200


def map_channels(path: Path, part_type: Any, num_channels: int = 1) -> list[Any]:
    """Each channel's [sample, 2], less any last sample that was cut short."""
    sample_bytes = 2 * num_channels * np.dtype(part_type).itemsize
    count = require_file(path, MAX_RECORDING_BYTES) // sample_bytes
    if count == 0:
        raise ValueError(f"{path} holds no samples")
    mapped = np.memmap(path, part_type, "r", shape=(count, num_channels, 2))
    return list(np.asarray(mapped).swapaxes(0, 1))


def _as_floats(parts: Any) -> Any:
    """Whole numbers have 1 as their full scale."""
    if parts.dtype.kind == "f":
        return parts
    full_scale = 2.0 ** (8 * parts.dtype.itemsize - 1)
    return parts / full_scale - (parts.dtype.kind == "u")


@dataclass(frozen=True, eq=False)
class Samples:
    """Only those from `first` up to `end` are used, and they keep their numbers in the file."""

    antennas: Sequence[Any]  # each [sample, 2]
    rate_hz: float
    first: int
    end: int
    carrier_offset_hz: float | None = None  # if it is known. It is taken out as they are read
    first_slot: int | None = None  # if it is known: the number of the slot that holds sample 0
    swaps_iq: bool = False
    dc: Complexes | float = 0  # [antenna, 1]: taken out too

    def read(self, start: int, count: int) -> Complexes:
        """[antenna, sample], with zeros outside the recording."""
        parts = np.zeros((len(self.antennas), count, 2), np.float32)
        samples = parts.view(np.complex64)[..., 0]
        first, end = max(start, self.first), min(start + count, self.end)
        if first < end:
            inside, order = slice(first - start, end - start), -1 if self.swaps_iq else 1
            for row, antenna in zip(parts, self.antennas, strict=True):
                row[inside] = _as_floats(antenna[first:end, ::order])
            samples[:, inside] -= self.dc
        if self.carrier_offset_hz:
            turns = self.carrier_offset_hz / self.rate_hz * (start + np.arange(count))
            samples *= np.exp(-2j * np.pi * turns)
        return samples

    def without_dc(self, block: int) -> "Samples":
        """By the median of many blocks' means, which soundings on the centre do not move."""
        starts = np.arange(self.first, max(self.end - block, self.first + 1), block)
        plain = replace(self, carrier_offset_hz=None)
        chosen = starts[:: len(starts) // DC_BLOCKS + 1]
        means = np.array([plain.read_finite(start, block).mean(axis=1) for start in chosen])
        dc = np.median(means.real, axis=0) + 1j * np.median(means.imag, axis=0)
        return replace(self, dc=dc[:, None])

    def read_finite(self, start: int, count: int) -> Complexes:
        samples = self.read(start, count)
        samples[~np.isfinite(samples)] = 0
        return samples

    def of_few_antennas(self, most: int) -> "Samples":
        chosen = np.unique(np.linspace(0, len(self.antennas) - 1, most).round().astype(int))
        dc = np.broadcast_to(self.dc, (len(self.antennas), 1))[chosen]
        return replace(self, antennas=[self.antennas[antenna] for antenna in chosen], dc=dc)
