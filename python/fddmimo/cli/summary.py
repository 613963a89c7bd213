# SPDX-License-Identifier: GPL-3.0-or-later
"""What a subcommand has to say."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .terminal import as_printed


@dataclass(frozen=True)
class Report:
    text: str
    facts: dict[str, Any]  # the same, for --json
    warnings: list[str] = field(default_factory=list)
    status: int = 0


def printable(text: object, longest: int) -> str:
    """Users' text, without the control characters that a terminal would obey."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if len(line) <= longest else f"{line[: longest - 3]}..."


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column to the left, the others to the right, and floats to two places.

    A title may have two lines.
    """
    upper, _, lower = zip(*(title.rpartition("\n") for title in header), strict=True)
    cells = [list(upper), list(lower)] if any(upper) else [list(lower)]
    cells += [
        [f"{cell:.2f}" if isinstance(cell, float) else as_printed(str(cell)) for cell in row]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )
