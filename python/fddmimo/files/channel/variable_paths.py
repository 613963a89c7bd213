# SPDX-License-Identifier: GPL-3.0-or-later
"""Paths to variables as MATLAB's and HDF5's users write them: data.csi, /data/csi, runs{:}.H."""

import fnmatch
import math
import re
from typing import NamedTuple

from ..formats.tree import Index, Steps

Pattern = list[str | list[slice]]  # names, which may hold *, and subscripts counted from 0
Place = tuple[int | str, ...]  # along each axis that a pattern opens


class Match(NamedTuple):
    head: Steps  # as far as the pattern goes
    place: Place


def parse_path(path: str, separators: str) -> Pattern:
    pattern: Pattern = []
    for name, subscripts in re.findall(rf"([^{separators}({{}})]+)|[({{]([^)}}]*)[)}}]", path):
        pattern.append(name or [_subscript(each.strip(), path) for each in subscripts.split(",")])
    return pattern


def _subscript(text: str, path: str) -> slice:
    if text == ":":
        return slice(0, None)
    if not (match := re.fullmatch(r"([1-9]\d*)(?::([1-9]\d*|end))?", text)):
        raise ValueError(
            f"--variable {path}: brackets count from 1, as in MATLAB, and hold 2, 2:5 or a colon"
        )
    return slice(int(match[1]) - 1, None if match[2] == "end" else int(match[2] or match[1]))


def match_path(pattern: Pattern, steps: Steps) -> Match | None:
    """The pattern may end before the steps do. It takes all of a cell that it passes over."""
    place: Place = ()
    depth = 0
    for wanted in pattern:
        while isinstance(wanted, str) and depth < len(steps):
            if not isinstance(step := steps[depth], Index):
                break
            place += step.subscripts
            depth += 1
        step = steps[depth] if depth < len(steps) else ""
        if isinstance(wanted, str):
            if not step or not (step == wanted or fnmatch.fnmatchcase(str(step), wanted)):
                return None
            place += (str(step),) if step != wanted else ()
        elif isinstance(step, Index):
            if (inside := _place_within(wanted, step)) is None:
                return None
            place += inside
        elif step and all(each.start == 0 for each in wanted):
            continue  # a struct of one element has no index
        else:
            return None
        depth += 1
    return Match(steps[:depth], place)


def _place_within(wanted: list[slice], index: Index) -> Place | None:
    if len(wanted) == 1:
        subscripts = [index.place]
    elif len(wanted) == len(index.shape):
        subscripts = [
            index.place // math.prod(index.shape[:axis]) % length
            for axis, length in enumerate(index.shape)
        ]
    else:
        return None
    pairs = list(zip(subscripts, wanted, strict=True))
    if all(span.start <= each < (span.stop or math.inf) for each, span in pairs):
        return tuple(each - span.start for each, span in pairs)
    return None
