# SPDX-License-Identifier: GPL-3.0-or-later
"""Each row's complex value, from whichever columns hold it."""

import re
from warnings import warn

import numpy as np

from ..._arrays import Complexes, Reals
from .cells import Column
from .columns import Columns
from .headings import VALUE_FORMS


def channel_values(columns: Columns) -> Complexes:
    form = next(form for form in VALUE_FORMS if all(map(columns.has, form)))
    first, *others = filter(None, map(columns.take, form))
    if form == ("complex",):
        if not any(re.search("[ijIJ]", block) for block in first.blocks):
            raise ValueError(
                f"the column {first} holds no complex numbers such as 1+2j, "
                "and there are no columns re and im"
            )
        return first.complex_numbers()
    if form == ("re", "im"):
        values = first.numbers().astype(complex)
        values.imag = others[0].numbers()
        return values
    with np.errstate(all="ignore"):  # what is not finite is reported later
        return _magnitudes(first) * np.exp(1j * _radians(others[0]))


def _magnitudes(column: Column) -> Reals:
    values = column.numbers()
    if column.unit and column.unit.base == "dB":
        return 10 ** (values / 20)
    if column.heading.meaning == "power":
        raise ValueError(f"the column {column} must be in dB, and say so, as in '{column} (dB)'")
    if np.any(values < 0):
        hint = f"which is negative: if it is in dB, name the column '{column} (dB)'"
        raise ValueError(column.fault(int(np.argmax(values < 0)), hint))
    return values


def _radians(column: Column) -> Reals:
    values = column.numbers()
    largest = np.max(np.abs(values), initial=0, where=np.isfinite(values))
    if column.unit or largest < 6.3:
        return values
    naming = f"name it '{column} (deg)' or '{column} (rad)'"
    if not 90 <= largest <= 360:
        raise ValueError(f"the column {column} has no unit, and reaches {largest:g}: {naming}")
    warn(f"the column {column} has no unit, and is taken to be in degrees: {naming}")
    return np.radians(values)
