# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as tables of text, with one complex value a row. docs/tables.md has the rules."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from ..._arrays import Complexes
from ...progress import Progress
from ..formats.foreign import describe_binary
from ..text import encoding_of, open_text, require_file, warn_if_garbled
from .antennas import antenna_axis, in_metres, one_for_each
from .cells import Column, UnfitCellError
from .columns import Columns, listed
from .indexing import DEVICE, find_axes, flat_places, repeated_rows
from .labels import Axis
from .rows import read_columns
from .values import channel_values

MAX_TABLE_BYTES = 2**28
_SPACING_IN_A_TITLE = re.compile(r"(?i)(ant\w*|element|array)[\W_]*(spacing|pitch)\D{0,20}\d")


def read_table(
    path: Path, carrier_hz: float | None = None, *, has_taps: bool = False
) -> dict[str, Any]:
    """The variables of a sounding file, with NaN where a subcarrier has no row.

    Without frequencies, `subcarrier` holds the subcarriers' numbers. Devices with text labels have
    a `device_name`. For taps, `is_impulse_response` is set, and delays give `tap_spacing_s` and any
    `first_tap_s`. A `carrier_hz` overrules the table's own for lengths in wavelengths, and
    `has_taps` settles what a column such as "sample" counts.
    """
    require_file(path)
    if (encoding := encoding_of(path)) is None:
        raise ValueError(describe_binary(path))
    size = require_file(path, MAX_TABLE_BYTES)
    with open_text(path, encoding) as file, Progress("MiB read", size >> 20) as progress:
        found, titles = read_columns(file, lambda: progress.update(file.buffer.tell() >> 20))
    columns = Columns(found)

    variables = _settings(columns, "carrier_hz", "min_delay_s", "max_delay_s")
    carrier_hz = carrier_hz or variables.get("carrier_hz")
    variables |= _settings(columns, "antenna_spacing_m", carrier_hz=carrier_hz)
    antennas, geometry = antenna_axis(columns, carrier_hz)
    axes, band = find_axes(columns, antennas, has_taps)
    variables = band | geometry | variables
    variables |= _noise_var(columns, axes)
    variables["H"] = _channel(columns, axes, "is_impulse_response" in variables)

    if isinstance(names := axes[DEVICE].values, list):
        variables["device_name"] = names
        warn_if_garbled("a device's name", max(names, key=lambda name: not name.isascii()), path)
    columns.warn_of_ignored()
    if not variables.keys() & {"antenna_spacing_m", "antenna_positions_m"}:
        for title in filter(_SPACING_IN_A_TITLE.search, titles):
            warn(f"the title {title.strip()[:60]!r} is not read: use --antenna-spacing-m for that")
    return variables


def _settings(columns: Columns, *names: str, carrier_hz: float | None = None) -> dict[str, Any]:
    """From columns that hold one value throughout, or in some rows only."""
    variables = {}
    for name in names:
        if not (column := columns.take(name)):
            continue
        try:
            value = _one_value(column)
        except UnfitCellError as error:
            columns.refuse_or_ignore(column, error)
            continue
        if value is not None and name.endswith("_m"):
            metres = in_metres(columns, column, np.array([value]), carrier_hz)
            value = None if metres is None else metres[0]
        if value is not None:
            variables[name] = value
    return variables


def _one_value(column: Column) -> float | None:
    values = column.numbers()
    stated = values[~np.isnan(values)]
    if np.any(stated != stated[:1]):
        row = int(np.argmax((values != stated[0]) & ~np.isnan(values)))
        first = column.lines[int(np.argmax(~np.isnan(values)))]
        rule = f"unlike line {first}, but that column must hold one value throughout"
        raise UnfitCellError(column.fault(row, rule))
    return stated[0] if len(stated) else None


def _noise_var(columns: Columns, axes: Sequence[Axis]) -> dict[str, Any]:
    if not (column := columns.take("noise_var")):
        return {}
    values = column.numbers()
    stated = np.unique(values[~np.isnan(values)])
    if len(stated) <= 1:
        return {"noise_var": stated[0]} if len(stated) else {}
    shape = axes[0].length, axes[1].length
    found = one_for_each(values, flat_places(axes[:2], len(values)), math.prod(shape))
    if found is None or np.isnan(found).any():
        raise ValueError(f"the column {column} must hold one value for each snapshot and device")
    return {"noise_var": found.reshape(shape)}


def _channel(columns: Columns, axes: Sequence[Axis], is_taps: bool) -> Complexes:
    num_rows, shape = len(columns.lines), [axis.length for axis in axes]
    values = channel_values(columns)
    if (rows := repeated_rows(axes, num_rows)) is not None:
        named = ", ".join(str(axis.column) for axis in axes if axis.column)
        ignored = listed(list(map(str, columns.unused())))
        raise ValueError(
            f"two rows have the same {named}, on lines {columns.lines[rows[0]]} and "
            f"{columns.lines[rows[1]]}: the columns that can tell rows apart are snapshot, device, "
            "antenna, and freq_hz, subcarrier, tap or delay"
            + f", but not {ignored}"
            * bool(ignored)
        )
    places = flat_places(axes, num_rows)
    expected = math.prod(shape)
    if is_taps:  # a tap may be left out, but then for all antennas
        expected = shape[2] * len(np.unique(flat_places([*axes[:2], axes[3]], num_rows)))
    if expected > num_rows:
        warn(f"the table has no row for {expected - num_rows} of its {expected} values")
    H = np.full(shape, 0 if is_taps else np.nan, complex)
    H.flat[places] = values
    return H
