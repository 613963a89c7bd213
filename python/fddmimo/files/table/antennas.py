# SPDX-License-Identifier: GPL-3.0-or-later
"""The antennas' order, and what a table says of the array's geometry."""

from dataclasses import replace
from typing import Any
from warnings import warn

import numpy as np

from ... import _native
from ..._arrays import Reals
from ...paths import SPEED_OF_LIGHT
from .cells import Column, UnfitCellError
from .columns import Columns, listed
from .labels import Axis, labelled_axis, numbers_within

_COORDINATES, _LABELS = ("x_m", "y_m", "z_m"), ("antenna_polarisation", "antenna_panel")
# A step as large as this is more likely in wavelengths, centimetres or columns than in metres.
_MAX_UNSTATED_M = 0.25


def one_for_each(values: Reals, owner: Any, count: int) -> Reals | None:
    """Each owner's value, or NaN. None if the rows of an owner differ."""
    stated = ~np.isnan(values)
    owners = np.broadcast_to(owner, values.shape)[stated]
    found = np.full(count, np.nan)
    found[owners] = values[stated]
    return found if np.array_equal(found[owners], values[stated]) else None


def in_metres(columns: Columns, column: Column, lengths: Reals, carrier_hz: float | None) -> Any:
    """None if the column has to be ignored."""
    if column.unit and column.unit.base == "wavelength":
        if not carrier_hz:
            raise ValueError(f"the column {column} is in wavelengths: give --carrier-hz")
        return lengths * SPEED_OF_LIGHT / carrier_hz
    steps = np.diff(np.unique(lengths)) if column.heading.meaning in _COORDINATES else lengths
    if column.unit or not len(steps):
        return lengths
    naming = f"name its unit, as in '{column} (m)', or cm, mm or wavelengths"
    if steps.min() >= _MAX_UNSTATED_M:
        columns.put_back(column, naming)
        return None
    warn(f"the column {column} is taken to be in metres: {naming}")
    return lengths


def antenna_axis(columns: Columns, carrier_hz: float | None) -> tuple[Axis, dict[str, Any]]:
    """With the variables of the geometry."""
    column = columns.take("antenna") or columns.take("tx_antenna")
    axis = labelled_axis(column) if column else _by_position(columns)
    _require_few(axis.column, axis.length)
    variables = _positions(columns, axis, carrier_hz)
    if column and not variables:
        axis = _along_the_array(axis)
    for name in _LABELS:
        if found := _of_each_antenna(columns, name, axis):
            variables[name] = found[1]
    return axis, variables


def _require_few(column: Column | None, count: float) -> None:
    if count > (limit := _native.limits["antennas"]):
        raise ValueError(f"its column {column} spans {count:g} antennas, but the limit is {limit}")


def _by_position(columns: Columns) -> Axis:
    """Without a column of their own, antennas go as they first appear."""
    described = list(filter(None, map(columns.take, (*_COORDINATES, *_LABELS))))
    places: dict[tuple[str, ...], int] = {}
    index = np.empty(len(columns.lines), np.int32)
    for row, cells in enumerate(zip(*(column.cells() for column in described), strict=True)):
        index[row] = places.setdefault(cells, len(places))
        if len(places) > _native.limits["antennas"]:
            break
    for column in described:
        columns.put_back(column)
    return Axis(described[0], index, len(places))


def _along_the_array(axis: Axis) -> Axis:
    """Each antenna's number is its place, so one that is missing leaves a gap."""
    numbers = axis.values
    if isinstance(numbers, list):
        numbers = numbers_within(axis.values) if axis.length > 1 else [0]
        if numbers is None:
            raise ValueError(
                f"the column {axis.column} does not tell the order of the antennas "
                f"{listed([repr(label[:20]) for label in axis.values])}: "
                "number them along the array, or give their positions in x_m and y_m"
            )
    places = np.asarray(numbers) - numbers[0]
    if np.any(np.asarray(numbers) % 1):
        raise ValueError(f"the column {axis.column} must hold whole numbers")
    _require_few(axis.column, places[-1] + 1)
    return replace(axis, index=places.astype(np.int32)[axis.index], length=int(places[-1]) + 1)


def _positions(columns: Columns, axis: Axis, carrier_hz: float | None) -> dict[str, Any]:
    places = np.zeros((axis.length, 3))
    for dimension, name in enumerate(_COORDINATES):
        found = _of_each_antenna(columns, name, axis)
        if found and (metres := in_metres(columns, *found, carrier_hz)) is not None:
            places[:, dimension] = metres
    return {"antenna_positions_m": places} if np.ptp(places, axis=0).any() else {}


def _of_each_antenna(columns: Columns, name: str, axis: Axis) -> tuple[Column, Reals] | None:
    """Columns of these names may describe the devices instead, or nothing."""
    if not (column := columns.take(name)):
        return None
    try:
        values = _label_numbers(column) if name in _LABELS else column.numbers()
    except UnfitCellError as error:
        columns.refuse_or_ignore(column, error)
        return None
    if np.isnan(values).all():
        return None
    found = one_for_each(values, axis.index, axis.length)
    if found is None or not np.isfinite(found).all():
        columns.put_back(column, "it does not hold one value for each antenna")
        return None
    return column, found


def _label_numbers(column: Column) -> Reals:
    """Labels such as H and V are numbered, above any that are numbers."""
    labels, index = column.labels()
    numbers, words = [], 0
    for label in labels:
        try:
            numbers.append(float(label.replace(",", ".").replace("\N{MINUS SIGN}", "-") or "nan"))
        except ValueError:
            numbers.append(2**30 + words)
            words += 1
    return np.array(numbers, float)[index]
