# SPDX-License-Identifier: GPL-3.0-or-later
"""Which columns tell the rows apart, and each row's place in the array."""

import math
import re
from collections.abc import Sequence
from typing import Any
from warnings import warn

import numpy as np

from ..formats.variables import MAX_VALUES
from .cells import Column
from .columns import Columns
from .delays import tap_axis
from .headings import Certainty
from .labels import Axis, labelled_axis, numeric_axis

SNAPSHOT, DEVICE, ANTENNA, BAND = range(4)


def find_axes(
    columns: Columns, antennas: Axis, has_taps: bool
) -> tuple[list[Axis], dict[str, Any]]:
    """With the variables that describe the last one.

    A column such as tx or time often only describes its row. It becomes an axis only while rows
    repeat without it.
    """

    def take(meaning: str, least: Certainty = Certainty.LOOSE) -> Axis:
        column = columns.take(meaning) if columns.has(meaning, least) else None
        is_band = meaning in ("freq_hz", "subcarrier")
        return (numeric_axis if is_band else labelled_axis)(column) if column else Axis()

    def is_needed(*meanings: str) -> bool:
        is_there = any(map(columns.has, meanings))
        return is_there and repeated_rows(axes, len(columns.lines)) is not None

    axes = [take("snapshot", Certainty.CLEAR), take("device", Certainty.CLEAR), antennas]
    frequencies = take("freq_hz", Certainty.CLEAR)
    axes.append(_band(frequencies, take("subcarrier", Certainty.CLEAR)))
    variables: dict[str, Any] = {}
    if axes[BAND].length == 1 and is_needed("tap", "delay_s"):
        axes[BAND], variables = tap_axis(columns.take("tap"), columns.take("delay_s"))
    for place, meaning in (
        (BAND, "freq_hz"),
        (BAND, "subcarrier"),
        (DEVICE, "device"),
        *[(DEVICE, "tx_antenna")] * columns.has("antenna"),
        (SNAPSHOT, "snapshot"),
    ):
        if not axes[place].column and is_needed(meaning):
            axes[place] = take(meaning)
    if is_needed("time") and (column := (times := take("time")).column):
        if axes[BAND].length == 1 and _are_taps(column, times.values, has_taps):
            axes[BAND], variables = tap_axis(*((None, column) if column.unit else (column, None)))
        elif axes[SNAPSHOT].column:
            columns.put_back(column)
        else:
            axes[SNAPSHOT] = times
    _doubt_transmitters(axes)

    if (column := axes[BAND].column) and not variables:
        variables[str(column.heading.meaning)] = axes[BAND].values
    if frequencies.column and frequencies is not axes[BAND]:
        if frequencies.length == 1 and frequencies.values[0] >= 1e6:  # one for the whole band
            variables["carrier_hz"] = frequencies.values[0]
        if "carrier_hz" not in variables or columns.has("carrier_hz"):
            columns.put_back(frequencies.column)
    return axes, variables


def _band(frequencies: Axis, subcarriers: Axis) -> Axis:
    """Frequencies say more than numbers, unless they are those of something else."""
    if not frequencies.column:
        return subcarriers
    is_exact = frequencies.column.heading.certainty == Certainty.EXACT
    if frequencies.length == 1 or not is_exact:
        are_others = subcarriers.length not in (1, frequencies.length)
        return subcarriers if are_others else frequencies
    return frequencies


def _are_taps(column: Column, times: Any, has_taps: bool) -> bool:
    """Or else snapshots, for a column of times in a table without frequencies."""
    if isinstance(times, list) or len(times) == 1 or (column.unit and np.ptp(times) >= 1e-3):
        return False
    if has_taps or (column.unit and np.diff(times).min() < 1e-6):
        return True
    raise ValueError(
        f"the column {column} may count snapshots or the taps of an impulse response: "
        "name it snapshot, tap or delay"
    )


def _doubt_transmitters(axes: Sequence[Axis]) -> None:
    """In a table of the downlink, the array is the end that transmits."""
    devices, antennas = axes[DEVICE], axes[ANTENNA]
    if re.search("(?i)tx|transmit", str(devices.column)) and devices.length > antennas.length:
        warn(
            f"the column {devices.column} is taken for {devices.length} devices, and "
            f"{antennas.column} for the array: if it is the reverse, name them antenna and device"
        )


def flat_places(axes: Sequence[Axis], num_rows: int) -> Any:
    """Each row's place in the flattened array, once that is known to be small enough."""
    shape = [axis.length for axis in axes]
    # A few rows must not claim gigabytes.
    if math.prod(shape) > min(MAX_VALUES, 1000 * num_rows, max(2**24, 128 * num_rows)):
        raise ValueError(f"its {num_rows} rows are too few for an array of shape {shape}")
    places = np.zeros(num_rows, np.int32)
    for axis in axes:
        places *= axis.length
        places += axis.index
    return places


def repeated_rows(axes: Sequence[Axis], num_rows: int) -> Any:
    """Two rows that have the same place, or None."""
    places = flat_places(axes, num_rows)
    ordered = np.sort(places)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(places == twice[0])[:2] if len(twice) else None
