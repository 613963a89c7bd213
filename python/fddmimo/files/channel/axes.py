# SPDX-License-Identifier: GPL-3.0-or-later
"""From the axes that a channel is stored with to [snapshot, device, antenna, subcarrier]."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from warnings import warn

import numpy as np

from ..._arrays import Integers
from ..formats.stored_arrays import complex_from
from ..formats.tree import MAX_VALUES, damage_reported
from ..text import require_known
from .finding import Channel, shape_text
from .layout import AXES

PANEL_AXES = ("panel", "polarisation", "row", "column")  # of `antenna`, slowest first
PAIR = "re_im"
_PART_OF = {"tap": "subcarrier"} | dict.fromkeys(PANEL_AXES, "antenna")
_SPELLINGS = {"polarization": "polarisation", "complex": PAIR, "reim": PAIR, "iq": PAIR}
_MAX_AXES = 16
Indices = range | Integers


def as_integers(indices: Indices) -> Integers:
    """A range takes no memory until its size has been checked."""
    if isinstance(indices, range):
        return np.arange(indices.start, indices.stop, indices.step)
    return indices


class Factor(NamedTuple):
    """A stored axis, or one of several that were flattened into it."""

    name: str
    length: int


@dataclass(frozen=True)
class Axes:
    stored: list[list[Factor]]  # slowest first

    @property
    def factors(self) -> list[Factor]:
        return [factor for axis in self.stored for factor in axis]

    @property
    def names(self) -> list[str]:
        return [factor.name for factor in self.factors]

    def length(self, name: str) -> int:
        """Of one of AXES, or of a part of one."""
        return math.prod(
            length for each, length in self.factors if name in (each, _PART_OF.get(each))
        )

    def _places(self, axis: str) -> list[int]:
        """Which factors make up one of AXES, slowest first."""
        names = self.names
        places = [n for n, name in enumerate(names) if _PART_OF.get(name, name) == axis]
        return sorted(places, key=lambda n: names[n] in PANEL_AXES and PANEL_AXES.index(names[n]))

    def read(self, channel: Channel, chosen: Sequence[Indices]) -> Any:
        """The `chosen` indices of each of AXES, as [snapshot, device, antenna, subcarrier]."""
        lengths = [factor.length for factor in self.factors]
        groups = [self._places(axis) for axis in (PAIR, *AXES)]
        chosen = [as_integers(each) for each in (range(self.length(PAIR)), *chosen)]

        # A choice along merged axes need not be a block of them, so the block around it is read.
        needed: dict[int, Integers] = {}
        for places, indices in zip(groups, chosen, strict=True):
            subscripts = np.unravel_index(indices, [lengths[n] for n in places]) if places else ()
            needed |= {n: np.unique(each) for n, each in zip(places, subscripts, strict=True)}
        require_few_enough(channel, math.prod(map(len, needed.values())) // self.length(PAIR))

        def merged(places: Sequence[int]) -> Integers:
            flat = np.zeros(1, int)
            for n in places:
                flat = (flat[:, None] * lengths[n] + needed[n]).ravel()
            return flat

        starts = [0, *itertools.accumulate(map(len, self.stored))]
        part = [merged(range(*ends)) for ends in itertools.pairwise(starts)]
        with damage_reported():
            values = channel.variable.read(part[: len(channel.variable.shape)])
        values = values.reshape([len(needed[n]) for n in range(len(lengths))])
        values = values.transpose([n for places in groups for n in places])
        values = values.reshape([math.prod(len(needed[n]) for n in places) for places in groups])
        for axis, (places, indices) in enumerate(zip(groups, chosen, strict=True)):
            if len(indices) < values.shape[axis]:
                values = values.take(np.searchsorted(merged(places), indices), axis)
        return complex_from(*values) if len(values) == 2 else values[0]


def require_few_enough(channel: Channel, count: int) -> None:
    if count > MAX_VALUES:
        raise ValueError(
            f"{channel.name} has {count:,} values, but the limit is {MAX_VALUES:,}: choose a "
            "part, as in --select snapshot=0:100"
        )


def axes_of(channel: Channel, given: str | None, usual_lengths: dict[str, int]) -> Axes:
    """`usual_lengths` are those of the axes that the file's other variables tell."""
    shape = channel.variable.shape
    if not 1 <= len(shape) <= _MAX_AXES or math.prod(shape) >= 2**62:
        raise ValueError(f"{channel.name} has shape {shape}, which is not a channel's")
    if given is None:
        names = _default_names(channel, usual_lengths.get("subcarrier", 0))
        stored: list[_Named] = [[(name, None)] if name else [] for name in names]
    else:
        stored = _onto(shape, [_parse_axis(each) for each in split_axes(given)], given)
    lengths = (*shape, *[1] * len(stored))  # MATLAB drops trailing axes of length 1
    usual_lengths = usual_lengths | {PAIR: 2}
    axes = Axes([_factors(*each, usual_lengths) for each in zip(stored, lengths, strict=False)])
    _require_consistent(axes, channel)
    return axes


_Named = list[tuple[str, int | None]]


def split_axes(given: str) -> list[str]:
    return re.sub(r"\s*([=*/])\s*", r"\1", given.lower()).replace(",", " ").split()


def _parse_axis(text: str) -> _Named:
    named: _Named = []
    for each in re.split(r"[*/]", text):
        name, has_length, length = each.partition("=")
        name = _SPELLINGS.get(name, name)
        require_known("axis", [name], (*AXES, *_PART_OF, PAIR))
        if has_length and not (length.isdecimal() and int(length)):
            raise ValueError(f"--axes takes a length as in antenna=4/subcarrier, not {each!r}")
        named.append((name, int(length) if has_length else None))
    return named


def _onto(shape: tuple[int, ...], named: list[_Named], given: str) -> list[_Named]:
    """Axes of length 1 need no name."""
    if len(named) >= len(shape):
        return named
    long = [n for n, length in enumerate(shape) if length > 1]
    ways = {}
    for places in itertools.combinations(range(len(shape)), len(named)):
        lengths = tuple(shape[n] for n in places)
        if set(long) <= set(places):
            ways[lengths] = dict(zip(places, named, strict=True))
    if len(ways) > 1:  # one antenna or one subcarrier is the less likely reading
        wide = [n for n, axis in enumerate(named) if axis[-1][0] not in AXES[:2]]
        ways = {key: way for key, way in ways.items() if all(key[n] > 1 for n in wide)}
    if len(ways) != 1:
        raise ValueError(
            f"--axes must name each axis of the shape {shape} once, or only the {len(long)} that "
            f"are longer than 1, not {given!r}"
        )
    (way,) = ways.values()
    return [way.get(n, []) for n in range(len(shape))]


def _factors(named: _Named, total: int, usual_lengths: dict[str, int]) -> list[Factor]:
    """One length may be left to follow from the others."""
    lengths = [length for _, length in named]
    for usual in (PAIR, "subcarrier", "antenna"):
        for n, (name, _) in enumerate(named):
            if name == usual and lengths[n] is None and lengths.count(None) > 1:
                lengths[n] = usual_lengths.get(name)
    written = "/".join(
        name + (f"={n}" if n else "") for (name, _), n in zip(named, lengths, strict=True)
    )
    if lengths.count(None) > 1:
        raise ValueError(
            f"--axes must give all lengths but one in {written}, as in antenna=4/subcarrier"
        )
    known = math.prod(filter(None, lengths))
    if total % known or (None not in lengths and total != known):
        raise ValueError(f"--axes says {written}, which does not fit an axis of length {total}")
    return [Factor(name, n or total // known) for (name, _), n in zip(named, lengths, strict=True)]


def _require_consistent(axes: Axes, channel: Channel) -> None:
    names = axes.names
    if len(names) > _MAX_AXES:
        raise ValueError(f"--axes names {len(names)} axes, but the limit is {_MAX_AXES}")
    if "tap" in names and "subcarrier" in names:
        raise ValueError("--axes cannot name both tap and subcarrier")
    if "antenna" in names and set(names) & set(PANEL_AXES):
        raise ValueError(f"--axes names either antenna, or its parts: {', '.join(PANEL_AXES)}")
    if PAIR in names and channel.variable.kind == "complex":
        raise ValueError(f"--axes names {PAIR}, but {channel.name} is complex already")
    if PAIR in names and axes.length(PAIR) != 2:
        raise ValueError(f"the axis {PAIR} must have length 2, not {axes.length(PAIR)}")


def pair_hint(channel: Channel) -> str:
    """Ends a message about a real array that may hold complex numbers."""
    if channel.variable.kind != "real" or 2 not in channel.variable.shape:
        return ""
    return (
        f"; if its axis of length 2 holds real and imaginary parts, call that {PAIR} in --axes, "
        f"as in antenna,subcarrier,{PAIR}"
    )


def _default_names(channel: Channel, num_frequencies: int) -> list[str]:
    """An empty name is for an axis of length 1 that is left out."""
    shape, num_new = channel.variable.shape, channel.num_new_axes
    inner = shape[num_new:]
    kept = list(range(len(inner)))
    spare = [n for n in kept if inner[n] == 1]
    if num_frequencies == 1 and spare[-1:] == kept[-1:]:
        spare = spare[:-1]
    while spare and len(kept) + num_new > len(AXES):
        kept.remove(spare.pop())
    if len(kept) + num_new > len(AXES) or num_new > 2:
        raise ValueError(
            f"{channel.name} has shape {shape}, with more than 4 axes: name them with --axes, "
            f"where several may have one name{pair_hint(channel)}"
        )
    names = _trailing_names(channel, [inner[n] for n in kept], num_frequencies)
    if len(inner) == 7 and not num_new and kept == [0, 2, 3, 6]:  # Sionna's, for an uplink
        names = ["snapshot", "antenna", "device", "subcarrier"]
    by_place = dict(zip(kept, names, strict=True))
    names = [by_place.get(n, "") for n in range(len(inner))]
    if num_new:
        names = _with_new_axes(channel, names)
    long = [(name, length) for name, length in zip(names, shape, strict=True) if length > 1]
    if num_new or (len(shape) > len(AXES) and len(long) > 2):
        taken = ", ".join(f"{length} {name}s" for name, length in long)
        warn(
            f"{channel.name} [{shape_text(shape)}] is read as {taken}: --axes "
            f"{','.join(name for name, _ in long)} confirms that, and other names change it"
        )
    return names


def _trailing_names(channel: Channel, shape: list[int], num_frequencies: int) -> list[str]:
    if len(shape) == 2 and shape[0] == num_frequencies != shape[1]:
        return ["subcarrier", "antenna"]
    if not shape or (num_frequencies == 1 != shape[-1] and len(shape) + channel.num_new_axes < 4):
        return list(AXES[-len(shape) - 1 : -1])  # MATLAB dropped that axis
    if num_frequencies not in (0, shape[-1]):
        times, rest = divmod(shape[-1], num_frequencies)
        flat = f", or if it was flattened, as in --axes antenna={times}/subcarrier"
        raise ValueError(
            f"{channel.name} has shape {channel.variable.shape}, whose last axis does not match "
            f"the {num_frequencies} values of freq_hz; if the order differs, give it with --axes"
            f"{'' if rest else flat}{pair_hint(channel)}"
        )
    return list(AXES[-len(shape) :])


def _with_new_axes(channel: Channel, inner: list[str]) -> list[str]:
    """The last cell holds devices if its name says so, and else snapshots."""
    cell = re.findall(r"\w+(?=[({][:,]+[)}]|\*)", channel.name.replace("_", " "))
    says_devices = re.search(r"(?i)(user|\bue|device|client)s?$", cell[-1] if cell else "")
    if channel.num_new_axes == 2:
        return ["snapshot", "device", *inner]
    if not says_devices:
        return ["snapshot", *inner]
    return ["device", *("snapshot" if name == "device" else name for name in inner)]
