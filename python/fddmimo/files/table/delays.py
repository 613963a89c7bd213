# SPDX-License-Identifier: GPL-3.0-or-later
"""The last axis of a table of impulse responses."""

from typing import Any
from warnings import warn

import numpy as np

from ..._arrays import Reals
from ..formats.variables import MAX_VALUES
from .cells import Column
from .labels import Axis, finite_numbers, numeric_axis

_ROUNDING = 0.05  # of a tap, by which a printed delay may miss its place
_MAX_DIVISOR = 16
_OFF_THE_GRID = "not on an even grid, as taps must be: a list of paths is no impulse response"


def tap_axis(tap: Column | None, delay: Column | None) -> tuple[Axis, dict[str, Any]]:
    """With the variables that say what the taps are."""
    variables: dict[str, Any] = {"is_impulse_response": True}
    if delay and not _is_in_seconds(delay):
        tap, delay = tap or delay, None
    column = tap or delay
    assert column is not None
    found = numeric_axis(column)
    places = _tap_places(found, from_first=delay is not None) if tap else _delay_places(found)
    index = places[found.index]
    if delay and found.length > 1:
        delay_s = finite_numbers(delay)
        spacing_s = np.ptp(delay_s) / places[-1]
        errors = np.abs(delay_s - delay_s.min() - index * spacing_s)
        if not errors.max() < _ROUNDING * spacing_s:
            raise ValueError(delay.fault(int(np.argmax(errors)), f"which is {_OFF_THE_GRID}"))
        variables["tap_spacing_s"] = float(spacing_s)
        if delay_s.min():
            variables["first_tap_s"] = float(delay_s.min())
    return Axis(column, index, int(places[-1]) + 1), variables


def _is_in_seconds(delay: Column) -> bool:
    """Or else in taps."""
    if delay.unit:
        return delay.unit.base == "s"
    values = np.unique(finite_numbers(delay))
    if np.abs(values).max() < 1e-3:
        return True
    if np.any(values % 1) or not np.any(np.diff(values) == 1):
        raise ValueError(f"the column {delay} needs a unit, as in '{delay} (ns)'")
    return False


def _tap_places(taps: Axis, from_first: bool) -> Any:
    """Taps count from 0, or from 1 if that is the first."""
    numbers = taps.values
    if np.any(numbers % 1) or np.abs(numbers).max() > MAX_VALUES:
        raise ValueError(f"the column {taps.column} must hold whole numbers, up to {MAX_VALUES:,}")
    if numbers[0] < 0 and not from_first:
        warn(f"delays count from the first tap, number {numbers[0]:g}, as no column gives them")
    return (numbers - (numbers[0] if from_first or numbers[0] <= 1 else 0)).astype(np.int32)


def _delay_places(delays: Axis) -> Any:
    """On the coarsest grid that holds them all."""
    steps: Reals = np.diff(delays.values)
    if not len(steps):
        return np.zeros(1, np.int32)
    typical = steps[steps < 1.5 * steps.min()].mean()
    for divisor in range(1, _MAX_DIVISOR + 1):
        counts = steps * divisor / typical
        tolerance = 4 * _ROUNDING if divisor == 1 else 1e-6
        if counts.sum() < MAX_VALUES and np.abs(counts - np.round(counts)).max() < tolerance:
            return np.r_[0, np.cumsum(np.round(counts))].astype(np.int32)
    raise ValueError(f"the delays in the column {delays.column} are {_OFF_THE_GRID}")
