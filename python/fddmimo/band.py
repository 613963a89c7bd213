# SPDX-License-Identifier: GPL-3.0-or-later
"""One sounding on its grid of frequencies, and its power against delay, with no paths fitted."""

from dataclasses import dataclass

import numpy as np

from ._arrays import Complexes, Integers, Reals

# The estimator's rules for a grid.
GRID_TOLERANCE = 0.01  # of a step
MOST_PARTS, MOST_POINTS = 12, 65536  # steps between the closest two frequencies, and in all


@dataclass(frozen=True, eq=False)
class Band:
    H: Complexes  # [antenna, place], ascending, at unit mean power, and 0 where not measured
    step_hz: float
    scale: float = 1  # by which the sounding was divided

    @classmethod
    def of(cls, H: Complexes, freq_hz: Reals) -> "Band | None":
        """None if `H[antenna, subcarrier]` is all zeros, or the frequencies lie on no grid."""
        order = np.argsort(freq_hz)
        if not H.any() or not (grid := _grid(freq_hz[order])):
            return None
        places, step_hz = grid
        spread = np.zeros((len(H), places[-1] + 1), complex)
        spread[:, places] = H[:, order]
        sizes = np.abs(spread[spread != 0])
        scale = sizes.max() * np.sqrt(np.mean((sizes / sizes.max()) ** 2))  # no square overflows
        return cls(spread / scale, step_hz, float(scale))

    @classmethod
    def as_measured(cls, H: Complexes, freq_hz: Reals) -> "Band | None":
        """On the widest grid that holds the measured subcarriers, as the estimator takes them."""
        measured = H.any(axis=0)
        return cls.of(H[:, measured], freq_hz[measured])

    @property
    def size(self) -> int:
        return self.H.shape[1]

    def power(self) -> Reals:
        """[place], as a mean over the antennas."""
        return np.mean(np.abs(self.H) ** 2, axis=0)

    def delay_power(self, bins: int, *, tapered: bool = False) -> Reals:
        """[bin] at the delays `bin / (bins · step_hz)`. A lone path of unit power peaks at 1."""
        window = np.hanning(self.size + 2)[1:-1] if tapered else np.ones(self.size)
        taps = np.fft.ifft(self.H * window, bins, norm="forward")
        weights = (self.H != 0) @ window
        return np.sum(np.abs(taps) ** 2, axis=0) / np.sum(weights**2)


def evenly(count: int, most: int) -> Integers:
    """At most so many indices, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _grid(ascending_hz: Reals) -> tuple[Integers, float] | None:
    if len(ascending_hz) == 1:
        return np.zeros(1, int), 1.0
    offsets_hz, gaps_hz = ascending_hz - ascending_hz[0], np.diff(ascending_hz)
    for parts in range(1, MOST_PARTS + 1):
        if not offsets_hz[-1] * parts < MOST_POINTS * gaps_hz.min():
            break
        places = np.r_[0, np.cumsum(np.round(gaps_hz * parts / gaps_hz.min()))].astype(int)
        step_hz = float(offsets_hz[-1] / places[-1])
        if np.abs(offsets_hz / step_hz - places).max() <= GRID_TOLERANCE:
            return places, step_hz
    return None
