# SPDX-License-Identifier: GPL-3.0-or-later
"""Which column is taken for each meaning, and the warning that names the others."""

from functools import cache
from warnings import warn

import numpy as np

from .cells import Column
from .headings import EXACT_NAMES, MEANINGS, Certainty, nearest_meaning

_GROUPS = ("snapshot", "time", "device", "tx_antenna")
_LABELS = (*_GROUPS, "antenna", "antenna_polarisation", "antenna_panel")
_MAX_NAMED = 12


class Columns:
    def __init__(self, columns: list[Column]) -> None:
        self._all = [column for column in columns if column.heading.text]
        self._used: list[Column] = []
        self._explained: list[Column] = []
        self.lines = columns[0].lines
        numeric = [c for c in self._all if c.heading.meaning not in _LABELS]
        marks = cache(lambda: {mark for column in numeric for mark in column.decimal_marks})
        for column in self._all:
            column.marks_of_file = marks

    def has(self, meaning: str, least: Certainty = Certainty.LOOSE) -> bool:
        return any(c.heading.certainty >= least for c in self._claiming(meaning))

    def take(self, meaning: str) -> Column | None:
        """The one with the surest name. Several that are as sure must agree."""
        claims = self._claiming(meaning)
        if not claims:
            return None
        surest = max(column.heading.certainty for column in claims)
        chosen, *rivals = (column for column in claims if column.heading.certainty == surest)
        if rivals and meaning in _GROUPS:  # such as drop and packet: the finer one counts
            chosen = max(chosen, *rivals, key=_fineness)
        else:
            for rival in rivals:
                if not _agree(chosen, rival):
                    raise ValueError(
                        f"the columns {chosen} and {rival} both mean {meaning}, but differ: "
                        "remove or rename one"
                    )
        self._used.append(chosen)
        return chosen

    def put_back(self, column: Column, reason: str | None = None) -> None:
        self._used.remove(column)
        if reason:
            self._explained.append(column)
            warn(f"the column {column} is ignored: {reason}")

    def refuse_or_ignore(self, column: Column, error: ValueError) -> None:
        """For cells that do not fit its meaning. A vague name may have another meaning."""
        certainty = column.heading.certainty
        if certainty == Certainty.EXACT or (certainty == Certainty.CLEAR and column.unit):
            raise error
        self.put_back(column, str(error))

    def unused(self) -> list[Column]:
        return [column for column in self._all if column not in self._used]

    def warn_of_ignored(self) -> None:
        used = {column.heading.meaning: column for column in self._used}
        lacking = [name for name in MEANINGS if name in EXACT_NAMES and not self.has(name)]
        others = []
        for column in self.unused():
            if column in self._explained:
                continue
            meaning = column.heading.meaning
            if meaning and meaning in used:
                others.append(f"{column} (in favour of {used[meaning]})")
            elif not meaning and (near := nearest_meaning(str(column), lacking)):
                warn(f"the column {column} is ignored: should it be {near}?")
            else:
                others.append(str(column)[:40])
        if len(others) == 1:
            warn(f"the column {others[0]} is ignored")
        elif others:
            warn(f"the columns {listed(others)} are ignored")

    def _claiming(self, meaning: str) -> list[Column]:
        return [column for column in self._all if column.heading.meaning == meaning]


def listed(names: list[str]) -> str:
    if len(names) > _MAX_NAMED:
        names = [*names[: _MAX_NAMED - 1], f"{len(names) - _MAX_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _fineness(column: Column) -> tuple[int, int]:
    name = str(column).lower()
    return len(set(column.cells())), EXACT_NAMES.index(name) if name in EXACT_NAMES else -1


def _agree(first: Column, second: Column) -> bool:
    if first.blocks == second.blocks and first.unit == second.unit:
        return True
    try:
        return np.allclose(first.numbers(), second.numbers(), 1e-9, 0, equal_nan=True)
    except ValueError:  # a name beside a number, for the same antenna or panel
        return not first.heading.units and np.array_equal(first.labels()[1], second.labels()[1])
