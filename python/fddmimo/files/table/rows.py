# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the header and the rows among titles, units, comments and notes."""

import csv
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import TextIO
from warnings import warn

from ..formats.foreign import ACCEPTED
from .cells import BLANKS, MAX_CELL, Column
from .headings import VALUE_FORMS, Heading, is_header, read_headings, unit_name, with_unit_below

MAX_LINE = 2**16
MAX_TITLE_LINES = 1000
_BLOCK_ROWS = 2**12
_DELIMITERS = (",", ";", "\t", "|", " ")  # the last stands for any run of white space
_COMMENTS = ("#", "%", "!", "//")
_STARTS_AS_NUMBER = re.compile(r"(?i)\s*\(?[-+\N{MINUS SIGN}]?([.,]?\d|nan|inf\b)").match
_IS_NUMBER = re.compile(r"(?i)[-+]?[\d\s.,']*\d(e[-+]?\d+)?|nan").fullmatch
_SUMMARY = re.compile(r"(?i)\s*(totals?|sum|mean|average|avg|median|std|count)\W*$")


@dataclass(frozen=True)
class _Header:
    line: int
    headings: list[Heading]
    delimiter: str
    is_comment: bool
    has_hash_labels: bool = False  # rows may start with a label such as #2

    @property
    def known(self) -> list[int]:
        return [place for place, heading in enumerate(self.headings) if heading.meaning]

    def place_of(self, *meanings: str) -> int:
        found = [heading.meaning for heading in self.headings]
        return next(found.index(meaning) for meaning in meanings if meaning in found)

    @property
    def value_place(self) -> int:
        found = {heading.meaning for heading in self.headings}
        return self.place_of(next(form[0] for form in VALUE_FORMS if found.issuperset(form)))


def read_columns(file: TextIO, on_block: Callable[[], None]) -> tuple[list[Column], list[str]]:
    """The columns, of which only the known ones hold cells, and the lines above them."""
    lines = _lines(file)
    header, seen = _find_header(lines)
    below = seen[header.line :]
    header = _with_units(replace(header, delimiter=_delimiter_of_rows(header, below)), below)
    header = replace(header, has_hash_labels=_may_have_hash_labels(header, below))
    numbers = array("i")
    columns = [Column(heading, numbers, header.delimiter) for heading in header.headings]
    block: list[list[str]] = []

    def store() -> None:
        for place in header.known if block else ():
            columns[place].extend([row[place] for row in block])
        block.clear()
        on_block()

    for number, row in _data_rows(header, chain(below, lines)):
        numbers.append(number)
        block.append(row)
        if len(block) == _BLOCK_ROWS:
            store()
    store()
    if not numbers:
        raise ValueError("it has a header, but no rows (a line that starts with # is a comment)")
    return columns, seen[: header.line - 1]


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise ValueError(
                f"it has a line of over {MAX_LINE:,} characters, but a table has one value a row"
            )
        yield line


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> list[str]:
    return next(_reader([line], delimiter), [])


def _best_header(number: int, line: str) -> _Header:
    """The line, split in the way that gives the most known headings and the fewest others."""
    is_comment = line.startswith(_COMMENTS)
    line = line.lstrip("#%!/")[:4096]
    splits = [(each, _split(line, each)) for each in _DELIMITERS[:-1] if each in line]
    splits.append((" ", re.split(r"\s{2,}|\t", line.strip())))
    splits.append((" ", re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', line)))
    headers = (
        _Header(number, read_headings(cells), delimiter, is_comment) for delimiter, cells in splits
    )
    return max(headers, key=_merit)


def _merit(header: _Header) -> tuple[bool, bool, int, int]:
    meanings = [heading.meaning for heading in header.headings if heading.text]
    complete = is_header(meanings)
    is_delimited = complete and header.delimiter != " "
    return complete, is_delimited, len(set(meanings) - {None}), -len(meanings)


def _find_header(lines: Iterator[str]) -> tuple[_Header, list[str]]:
    """The last header above the first row, and all lines as far as that row."""
    seen: list[str] = []
    header = nearest = None
    titles = 0
    for line in lines:
        is_comment = line.startswith(_COMMENTS)
        titles += not is_comment
        if titles > MAX_TITLE_LINES or len(seen) > 100 * MAX_TITLE_LINES:
            break
        seen.append(line)
        has_words = re.search("[a-df-zA-DF-Z]", line) and len(seen) - titles <= MAX_TITLE_LINES
        found = _best_header(len(seen), line) if has_words or not (is_comment or nearest) else None
        if found and _merit(found)[0]:
            if not is_comment or header is None or header.is_comment:
                header = found
        elif header and not is_comment and _delimiter_of_row(header, line):
            break
        elif found and line.strip() and (not nearest or len(found.known) > len(nearest.known)):
            nearest = found
    if header:
        return header, seen
    lacking = "it is no table with the columns antenna, re and im, and one value a row"
    if nearest:
        lacking += f": line {nearest.line} is {seen[nearest.line - 1].strip()[:80]!r}"
    raise ValueError(f"{lacking}. The accepted inputs are {ACCEPTED} (see docs/tables.md)")


def _delimiter_of_row(header: _Header, line: str) -> str | None:
    """None if it is no row. A header in a comment is often typed with another delimiter."""
    for delimiter in (header.delimiter, *_DELIMITERS):
        row = _split(line, delimiter)
        fits = len(row) == len(header.headings) or (
            delimiter == header.delimiter and len(row) > header.known[-1]
        )
        if fits and _STARTS_AS_NUMBER(row[header.value_place]):
            return delimiter
    return None


def _delimiter_of_rows(header: _Header, below: list[str]) -> str:
    return (below and _delimiter_of_row(header, below[-1])) or header.delimiter


def _may_have_hash_labels(header: _Header, below: list[str]) -> bool:
    """Under a column of plain numbers, #2 starts a row that was commented out."""
    is_label = header.headings[0].meaning in ("snapshot", "device", "antenna", "tx_antenna")
    return is_label and bool(below) and not _STARTS_AS_NUMBER(below[-1].lstrip('" '))


def _with_units(header: _Header, below: list[str]) -> _Header:
    """Takes them from a row under the header, which it blanks in `below`."""
    width = len(header.headings)
    known = {unit for heading in header.headings for unit in heading.units}
    for index, line in enumerate(below):
        is_comment = line.startswith(_COMMENTS)
        row = _split(line.lstrip("#%!/"), header.delimiter)
        if any(_STARTS_AS_NUMBER(row[place]) for place in header.known if place < len(row)):
            if is_comment:
                continue
            break
        names = [unit_name(cell) for cell in row if cell.strip().lower() not in BLANKS]
        has_units = len(row) <= width and not known.isdisjoint(names)
        if not has_units and (is_comment or len(row) != width or not any(names)):
            continue
        if header.delimiter == " " and len(row) != width:
            if is_comment and not known.issuperset(names):
                continue
            raise ValueError(
                f"line {header.line + index + 1} has {len(row)} units for {width} columns: "
                "write - for a column that has none"
            )
        below[index] = "\n"
        cells = ["" if cell.strip().lower() in BLANKS else cell for cell in row] + [""] * width
        headings = list(map(with_unit_below, header.headings, cells))
        if not is_header([heading.meaning for heading in headings]):
            raise ValueError(f"with the units of line {header.line + index + 1}, it lacks a phase")
        return replace(header, headings=headings)
    return header


def _data_rows(header: _Header, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each with its line's number. Notes may stand above and below them, but not among them."""
    width, needed = len(header.headings), header.known[-1] + 1
    if header.delimiter == " ":  # where a blank cell would shift the others
        needed = width
    value, antenna = header.value_place, header.place_of("antenna", "tx_antenna", "x_m")
    previous: list[str] = []
    note = None
    for number, row in _numbered_rows(header, lines):
        is_whole = len(row) >= needed and _STARTS_AS_NUMBER(row[value]) and row[antenna].strip()
        if not is_whole or (row[0][:1] > "9" and _is_summary(row, previous)):
            if not any(map(unit_name, row)) or _repeats(header, row):
                continue
            if _is_summary(row, previous) or not _resembles(header, row, previous):
                note = note or (previous and (number, header.delimiter.join(row)))
                continue
        if note:
            raise ValueError(
                f"line {note[0]} stands among the rows, but is none: {note[1][:60]!r}. "
                "Remove it, or start it with #"
            )
        if len(row) != width and (len(row) < needed or any(map(str.strip, row[width:]))):
            hint = ": put a number that holds a comma in quotes"
            raise ValueError(
                f"line {number} has {len(row)} cells, but the header has {width}"
                + hint * (len(row) > width and header.delimiter == ",")
            )
        previous = row
        yield number, row


def _numbered_rows(header: _Header, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    number = last = header.line
    may_hide_a_device = header.headings[0].meaning == "device"

    def counted() -> Iterator[str]:
        nonlocal number, may_hide_a_device
        for line in lines:
            number += 1
            is_comment = line.startswith(_COMMENTS) and not _starts_with_label(header, line)
            if is_comment and may_hide_a_device and _is_row(header, line):
                may_hide_a_device = False  # once is enough
                warn(
                    f"lines such as {number}, {line.strip()[:40]!r}, are taken for comments: "
                    "if they start with a device's label, put that in quotes"
                )
            yield "" if is_comment else line

    try:
        for row in _reader(counted(), header.delimiter):
            if number > last + 1 and any(
                _delimiter_of_row(header, line) for cell in row for line in cell.split("\n")[1:]
            ):
                raise ValueError(f"line {last + 1} opens a quote that takes in the rows below it")
            yield last + 1, row
            last = number
    except csv.Error as error:
        raise ValueError(f"line {last + 1} cannot be read as a row ({error})") from error


def _starts_with_label(header: _Header, line: str) -> bool:
    return header.has_hash_labels and bool(re.match(r"#\d", line)) and _is_row(header, line)


def _is_row(header: _Header, comment: str) -> bool:
    row = _split(comment, header.delimiter)
    return len(row) == len(header.headings) and bool(_STARTS_AS_NUMBER(row[header.value_place]))


def _is_summary(row: list[str], previous: list[str]) -> bool:
    """Under a column of text, such a word may be a label."""
    return bool(previous and _STARTS_AS_NUMBER(previous[0]) and _SUMMARY.match(row[0]))


def _repeats(header: _Header, row: list[str]) -> bool:
    """Files that were joined have a header each."""
    cells = [cell.strip() for cell in row]
    return cells == [heading.text for heading in header.headings]


def _resembles(header: _Header, row: list[str], previous: list[str]) -> bool:
    """Tells a row with blank, bad or missing cells from a note."""

    def is_alike(place: int) -> bool:
        if previous and not _STARTS_AS_NUMBER(previous[place]):
            return re.sub(r"\d+", "", row[place]) == re.sub(r"\d+", "", previous[place])
        return bool(_IS_NUMBER(row[place].strip()[:MAX_CELL]))

    alike = [is_alike(place) for place in header.known if place < len(row)]
    if len(row) != len(header.headings):
        return 2 * sum(alike) > len(alike)
    stated = [each for each, place in zip(alike, header.known, strict=True) if row[place].strip()]
    return any(stated[:1] if previous else stated) or 2 * sum(alike) > len(alike)
