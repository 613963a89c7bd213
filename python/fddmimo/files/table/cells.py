# SPDX-License-Identifier: GPL-3.0-or-later
"""A column's cells, as numbers in the spelling of any country, or as labels."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..._arrays import Complexes, Reals
from .headings import Heading, Unit, unit_name

MAX_CELL = 100
BLANKS = ("", "-", "--", "na", "n/a", "#n/a", "null", "none", "nan")
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
_NUMBER = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)(?:[eEdD]([-+]?\d+))? *(\D*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}")  # in India, also by twos
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(?:[\d.,]+(?:e[-+]?\d+)?|nan)"
_COMPLEX = re.compile(rf"(?:([-+]?{_PART})(?=[-+]))?([-+]?{_PART}?)\*?[ij]")


def _proofs_of(mark: str) -> dict[str, re.Pattern[str]]:
    """Patterns for a cell whose decimal mark this must be, by the character that they need."""
    own, other = re.escape(mark), re.escape(_OTHER_MARK[mark])
    return {
        mark: re.compile(
            rf"(?m)^[^\d.,\n]*(?![1-9]\d{{0,2}}{own}\d{{3}}(?![\deE]))"
            rf"(?:\d|[^\w\n{own}+-])*{own}\d+(?![\d.,])"
        ),
        _OTHER_MARK[mark]: re.compile(rf"{other}\d{{2,3}}{other}\d{{3}}(?!\d)"),
    }


_PROOFS = {mark: _proofs_of(mark) for mark in _OTHER_MARK}


class UnfitCellError(ValueError):
    """A cell is not what its column's name leads one to expect."""


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_PLAIN).strip()


@dataclass(eq=False)
class Column:
    heading: Heading
    lines: Sequence[int]  # each row's place in the file
    delimiter: str
    # Many cells to a string, a line each: a string for each cell takes ten times the memory.
    blocks: list[str] = field(default_factory=list)
    marks_of_file: Callable[[], set[str]] = set

    def __str__(self) -> str:
        return self.heading.text

    def extend(self, cells: Sequence[str]) -> None:
        block = "\n".join(cells)
        if block.count("\n") >= len(cells):
            block = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.blocks.append(block)

    def fill_merged_cells(self) -> None:
        """A spreadsheet writes a label that spans several rows in the first of them only."""
        is_blank = np.fromiter((not cell for cell in self.cells()), bool, len(self.lines))
        if is_blank[0] or not np.all(is_blank | np.r_[is_blank[1:], False]):
            return
        label = ""
        for place, block in enumerate(self.blocks):
            labels = [label := cell.strip() or label for cell in block.split("\n")]
            self.blocks[place] = "\n".join(labels)

    def cells(self) -> Iterator[str]:
        for block in self.blocks:
            yield from map(str.strip, block.split("\n"))

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Those that its own cells prove."""
        return {
            mark
            for mark, proofs in _PROOFS.items()
            for needed, proof in proofs.items()
            if any(needed in block and proof.search(block) for block in self.blocks)
        }

    @cached_property
    def unit(self) -> Unit | None:
        """The heading's, or else the one beside its first number."""
        name, units = self.heading.unit, self.heading.units
        if not units:
            return None
        if not name:
            first = next((cell for cell in self.cells() if cell.lower() not in BLANKS), "")
            match = _NUMBER.fullmatch(_plain(first[:MAX_CELL]))
            return units.get(unit_name(match[4])) if match else None
        if name not in units:
            known = ", ".join({unit: each for each, unit in reversed(units.items())}.values())
            raise ValueError(
                f"the column {self} has the unknown unit {name!r}: it may be in {known}"
            )
        return units[name]

    def numbers(self) -> Reals:
        """In the base of its unit, with NaN for blanks."""
        values = self._converted(float, self._number)
        if self.unit and self.unit.scale != 1:
            with np.errstate(over="ignore"):
                values *= self.unit.scale
                if self.unit.base == "Hz":  # 2.14 GHz is a whole number of hertz
                    values = np.round(values, 3)
        return values

    def complex_numbers(self) -> Complexes:
        return self._converted(complex, self._complex) * (self.unit.scale if self.unit else 1)

    def labels(self) -> tuple[list[str], Any]:
        """The distinct cells as they first appear, and each row's place among them."""
        places: dict[str, int] = {}
        rows = (places.setdefault(cell, len(places)) for cell in self.cells())
        index = np.fromiter(rows, np.int32, len(self.lines))
        return list(places), index

    def fault(self, row: int, what: str) -> str:
        cell = next(cell for index, cell in enumerate(self.cells()) if index == row)
        return f"line {self.lines[row]}: {self} is {cell[:40]!r}, {what}"

    @cached_property
    def _marks(self) -> set[str]:
        return self.decimal_marks or self.marks_of_file()

    def _converted(self, kind: type, convert: Callable[[str], Any]) -> Any:
        values: Any = np.empty(len(self.lines), kind)
        start = 0
        for block in self.blocks:
            part = self._quickly(block, kind)
            if part is None:
                part, remembered = [], cache(convert)
                try:
                    for cell in block.split("\n"):
                        part.append(remembered(cell))
                except ValueError as error:
                    raise type(error)(self.fault(start + len(part), str(error))) from None
            values[start : start + len(part)] = part
            start += len(part)
        return values

    def _quickly(self, block: str, kind: type) -> list[Any] | None:
        """None unless Python reads each cell as it stands, but for the decimal mark."""
        for mark, other in _OTHER_MARK.items():
            if other not in block and (mark not in block or self._marks == {mark}):
                try:
                    return list(map(kind, block.replace(mark, ".").split("\n")))
                except ValueError:
                    break
        return None

    def _number(self, cell: str) -> float:
        text = _plain(cell)
        if text.lower() in BLANKS:
            return np.nan
        if len(text) > MAX_CELL:
            raise UnfitCellError("not a number")
        try:
            if not (match := _NUMBER.fullmatch(text)):
                return float(text)  # such as -inf dB
        except ValueError:
            raise UnfitCellError("not a number") from None
        sign, digits, exponent, suffix = match.groups()
        value = float(f"{sign}{self._with_decimal_point(digits.strip())}e{exponent or 0}")
        if not suffix:
            return value
        unit = self.heading.units.get(unit_name(suffix))
        if not unit or not self.unit or unit.base != self.unit.base or suffix[-1] in "-+":
            raise UnfitCellError("not a number")
        return value * (unit.scale / self.unit.scale)

    def _with_decimal_point(self, digits: str) -> str:
        if _AMBIGUOUS.fullmatch(digits):
            mark = digits[-4]
            decimal, whole = digits.replace(mark, "."), digits.replace(mark, "")
            if len(self._marks) == 1:
                return decimal if mark in self._marks else whole
            if mark == "." and not self._marks and not self._may_group_by_points:
                return decimal
            raise ValueError(
                f"which may be {decimal} or {whole}: save the numbers without thousands "
                "separators, and with other than three decimals"
            )
        if grouped := _GROUPED.fullmatch(digits):
            return digits.replace(grouped[1], "")
        if parts := re.fullmatch(r"(.*?)(?:([.,])(\d*))?", digits):
            whole, mark, fraction = parts.groups("")
            if (grouped := _GROUPED.fullmatch(whole)) and grouped[1] != mark:
                return f"{whole.replace(grouped[1], '')}.{fraction}"
            if not whole or whole.isdigit():
                return f"{whole}.{fraction}"
        raise UnfitCellError("not a number")

    @cached_property
    def _may_group_by_points(self) -> bool:
        """Between semicolons and beside 987, 1.234 may well be a whole number."""
        return self.delimiter == ";" and any(
            re.search(r"(?m)^ *-?[1-9]\d\d *$", block) for block in self.blocks
        )

    def _complex(self, cell: str) -> complex:
        text = _plain(cell).strip("()").replace(" ", "").replace("+-", "-")
        if not (match := _COMPLEX.fullmatch(text.lower())):
            return self._number(text)
        real, imaginary = match.groups("")
        imaginary += "1" * (imaginary in ("", "+", "-"))
        return complex(self._number(real or "0"), self._number(imaginary))
