# SPDX-License-Identifier: GPL-3.0-or-later
"""The order of snapshots, devices, antennas and subcarriers, from the column that labels them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ..._arrays import Reals
from .cells import Column, UnfitCellError


@dataclass(frozen=True)
class Axis:
    column: Column | None = None
    index: Any = 0  # each row's place along the axis
    length: int = 1
    values: Any = None  # the labels in order: an array of numbers, or a list of text


def finite_numbers(column: Column) -> Reals:
    values = column.numbers()
    if not (finite := np.isfinite(values)).all():
        raise ValueError(column.fault(int(np.argmin(finite)), "but every row needs a value there"))
    return values


def numeric_axis(column: Column) -> Axis:
    values = finite_numbers(column)
    distinct = np.unique(values)
    return Axis(column, np.searchsorted(distinct, values).astype(np.int32), len(distinct), distinct)


def labelled_axis(column: Column) -> Axis:
    """Text goes by its number or its time if it has one, and else as it first appears."""
    column.fill_merged_cells()
    with suppress(UnfitCellError):
        return numeric_axis(column)
    labels, index = column.labels()
    if "" in labels:
        row = int(np.argmax(index == labels.index("")))
        raise ValueError(column.fault(row, "but every row needs a value there"))
    keys = _times(labels) or numbers_within(labels) or range(len(labels))
    order = sorted(range(len(labels)), key=keys.__getitem__)
    places = np.argsort(order).astype(np.int32)
    return Axis(column, places[index], len(labels), [labels[each] for each in order])


def _times(labels: list[str]) -> list[Any] | None:
    for date in ("", "2000-01-01 "):
        with suppress(ValueError, TypeError):
            times = [datetime.fromisoformat(date + label) for label in labels if ":" in label]
            if len(times) == len(labels):
                return [time - times[0] for time in times]
    return None


def numbers_within(labels: list[str]) -> list[int] | None:
    """If they differ in one number and in nothing else, as rx2 and Rx 10 do, or in A, B, C."""
    parts = [re.split(r"(\d{1,18})", re.sub(r"[\s_]", " ", label.lower())) for label in labels]
    if len({tuple(text.strip() for text in each[::2]) for each in parts}) == 1:
        numbers = [list(map(int, each)) for each in zip(*(p[1::2] for p in parts), strict=True)]
        varying = [each for each in numbers if len(set(each)) > 1]
        if len(varying) == 1 and len(set(varying[0])) == len(labels):
            return varying[0]
    if len({label[:-1] for label in labels}) == 1:
        letters = [ord(label[-1].lower()[0]) - ord("a") for label in labels]
        if sorted(letters) == list(range(len(labels))):
            return letters
    return None
