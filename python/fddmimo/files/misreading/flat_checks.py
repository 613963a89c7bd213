# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether what was read as one band holds those of several antennas, flattened into one axis.

The thresholds are empirical: docs/checking.md says how well they do.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._arrays import Complexes, Reals
from ...band import Band, evenly
from .band_checks import fits_better

FEWEST_EACH = 16  # subcarriers of an antenna
MOST_ANTENNAS, MOST_ROWS = 256, 16
PREDICTED_FROM = 8  # subcarriers


class Flattening(NamedTuple):
    num_antennas: int
    is_interleaved: bool  # the antennas vary fastest

    def undone(self, rows: Complexes) -> list[Band]:
        if self.is_interleaved:
            return [Band(row.reshape(-1, self.num_antennas).T, 1) for row in rows]
        return [Band(row.reshape(self.num_antennas, -1), 1) for row in rows]


def flattening_of(bands: Sequence[Band]) -> Flattening | None:
    rows = _some_rows(bands)
    power = np.mean(np.abs(rows) ** 2, axis=0)
    counts = {False: _antennas_in_turn(rows, power), True: _antennas_interleaved(rows, power)}
    found = [Flattening(count, is_interleaved) for is_interleaved, count in counts.items() if count]
    if len(found) == 2 and fits_better(found[1].undone(rows), found[0].undone(rows)):
        return found[1]
    return found[0] if found else None


def flattening_of_taps(bands: Sequence[Band]) -> Flattening | None:
    """From their spectra. Responses that follow one another repeat their delays."""
    rows = _some_rows(bands)
    # One strong path makes a comb of such a spectrum, so only empty bins speak against it.
    count = _antennas_interleaved(rows, rows.any(axis=0).astype(float))
    return Flattening(count, is_interleaved=False) if count else None


def _some_rows(bands: Sequence[Band]) -> Complexes:
    rows = np.concatenate([band.H for band in bands])
    return rows[evenly(len(rows), MOST_ROWS)]


def _antennas_in_turn(rows: Complexes, power: Reals) -> int | None:
    """How many bands follow one another, if their guard bins repeat or they jump between them."""
    is_empty, surprise = ~rows.any(axis=0), _surprise(rows)
    for count in _counts(rows):
        parts = is_empty.reshape(count, -1)
        if np.all(parts == parts[0]) and _is_one_guard(parts[0]):
            return count
        seams = np.arange(1, count) * parts.shape[1]
        if count == 2 and power[seams[0]] < 0.2 * power[seams[0] + 1]:
            continue  # a null at the carrier
        by_chance = max(3, 1 + 12 / np.sqrt(len(rows) * len(seams)))
        if np.quantile(surprise[seams], 0.3) > by_chance:
            return count
    return None


def _antennas_interleaved(rows: Complexes, power: Reals) -> int | None:
    """How many antennas take turns. Each delay then shows that often, evenly over the period."""
    window = np.blackman(rows.shape[1])
    delays = np.mean(np.abs(np.fft.ifft(rows * window)) ** 2, axis=0)
    holes_apart = _spacing_of_holes(power)
    for count in _counts(rows):
        if _has_null_for_each(power.reshape(-1, count) == 0):
            return count
        each_antenna = power.reshape(-1, count).mean(axis=0)
        if each_antenna.min() < 0.1 * each_antenna.max() or holes_apart not in (None, count):
            continue  # a comb of subcarriers repeats the delays too, and so do pilots' holes
        copies = delays.reshape(count, -1)
        floor = np.maximum(np.quantile(copies, 0.4, axis=1, keepdims=True), 1e-6 * delays.max())
        stands_out = copies > (3 + 8 / np.sqrt(len(rows))) * floor
        if _are_copies(copies * stands_out):
            return count
    return None


def _counts(rows: Complexes) -> list[int]:
    """The numbers of antennas that would fit, the largest first, since its factors pass too."""
    size = rows.shape[1]
    return [n for n in range(min(MOST_ANTENNAS, size // FEWEST_EACH), 1, -1) if size % n == 0]


def _has_null_for_each(is_empty: Any) -> bool:
    """Whether `[subcarrier, antenna]` has guard bins and one null at the carrier, for all alike."""
    first, middle = is_empty[:, 0], len(is_empty) // 2
    has_null = first[middle - 1 : middle + 2].tolist() == [False, True, False]
    return bool(has_null and first[0] and np.all(is_empty == first[:, None]))


def _spacing_of_holes(power: Reals) -> int | None:
    """If lone subcarriers without power come at regular steps."""
    steps = np.diff(np.flatnonzero(power[1:-1] < 0.3 * np.minimum(power[:-2], power[2:])))
    counts = np.bincount(steps, minlength=1)
    return int(counts.argmax()) if counts.max() >= max(2, len(steps) / 3) else None


def _is_one_guard(is_empty: Any) -> bool:
    """At the ends or in the middle, with a few holes at most, and so unlike a comb."""
    gaps = np.count_nonzero(is_empty & ~np.roll(is_empty, 1))
    is_placed = is_empty[0] or is_empty[len(is_empty) // 2]
    return bool(is_placed and 2 * gaps < is_empty.sum() < len(is_empty) / 2)


def _surprise(rows: Complexes) -> Reals:
    """[place]: the error of predicting it from those before, over the usual. 0 beside a gap."""
    if rows.shape[1] <= PREDICTED_FROM:
        return np.zeros(rows.shape[1])
    runs = sliding_window_view(rows, PREDICTED_FROM + 1, axis=1)
    is_whole = runs.all(axis=2)
    if not is_whole.any():
        return np.zeros(rows.shape[1])
    known = runs[is_whole]
    known = known[evenly(len(known), 4096)]
    weights = np.linalg.lstsq(known[:, :-1], known[:, -1], rcond=1e-4)[0]
    errors = np.abs(runs[..., -1] - runs[..., :-1] @ weights) ** 2 * is_whole
    usual = np.median(errors[is_whole]) / np.log(2) + 1e-4
    return np.r_[np.zeros(PREDICTED_FROM), errors.mean(axis=0) / usual]


def _are_copies(parts: Reals) -> bool:
    """Whether the parts of the delays' period, in which noise is 0, hold the same delays."""
    count, is_heard = len(parts), parts.any(axis=1)
    is_shared = np.count_nonzero(parts, axis=0) >= max(min(count, 3), 0.7 * is_heard.sum())
    if is_heard.mean() <= 0.5 or not is_shared.any():
        return False
    if np.quantile(parts[is_heard] @ is_shared / parts[is_heard].sum(axis=1), 0.2) < 0.8:
        return False
    if count > 2:
        return True
    # Two parts may hold a path each, unless they peak at the very same delay, or at several.
    first, second = np.sqrt(parts * is_shared)
    is_peak = (parts > np.roll(parts, 1, axis=1)) & (parts > np.roll(parts, -1, axis=1))
    if is_peak.all(axis=0).sum() >= max(2, is_peak.sum(axis=1).min() - 1):
        return True
    return bool(first @ second > 0.98 * np.linalg.norm(first) * np.linalg.norm(second))
