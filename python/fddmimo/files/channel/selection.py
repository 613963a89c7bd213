# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a channel that --select chooses."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..._arrays import Integers, Reals
from ..text import parse_hertz, require_known
from .axes import PANEL_AXES, Axes, Indices
from .layout import AXES

_INDICES = r"(-?\d{1,15})|(-?\d{1,15})?:(-?\d{1,15})?(?::(\d{0,15}))?"
_MAX_STORED_ANTENNAS = 2**16
_BAND_NAMES = ("freq", "freq_hz", "frequency")


@dataclass(frozen=True)
class Band:
    text: str
    low_hz: float
    high_hz: float
    step: int

    def indices(self, offsets_hz: Reals, carrier_hz: float) -> Integers:
        """Its ends count in. They are absolute frequencies if they cannot be offsets."""
        ends_hz = np.array([self.low_hz, self.high_hz])
        shift_hz = carrier_hz if np.any(np.isfinite(ends_hz) & (ends_hz > carrier_hz / 2)) else 0
        freq_hz, slack_hz = offsets_hz + shift_hz, 1e-3 * np.ptp(offsets_hz) / len(offsets_hz)
        inside = np.flatnonzero(
            (freq_hz >= self.low_hz - slack_hz) & (freq_hz <= self.high_hz + slack_hz)
        )
        if not len(inside):
            raise ValueError(
                f"--select {self.text} chooses nothing: the frequencies run from "
                f"{freq_hz.min():.10g} to {freq_hz.max():.10g} Hz"
            )
        return np.sort(inside[np.argsort(freq_hz[inside])][:: self.step])


@dataclass
class Selection:
    spans: dict[str, slice] = field(default_factory=dict)
    band: Band | None = None

    @classmethod
    def parse(cls, text: str | None) -> "Selection":
        selection, named = cls(), set()
        for item in filter(None, map(str.strip, (text or "").split(","))):
            axis, _, span = (each.strip() for each in item.partition("="))
            require_known("axis", [axis := axis.lower()], (*AXES, "tap", *PANEL_AXES, *_BAND_NAMES))
            is_band = axis in _BAND_NAMES or (axis == "subcarrier" and re.search("[a-zA-Z]", span))
            if (axis := "subcarrier" if is_band else axis) in named:
                raise ValueError(f"--select chooses among the {axis}s twice")
            named.add(axis)
            if is_band:
                selection.band = _band(item, span)
            else:
                selection.spans[axis] = _span(item, span)
        return selection

    def along(self, axes: Axes) -> list[Indices]:
        """The indices to read along each of AXES. A band is left for later."""
        last = "tap" if "tap" in axes.names else "subcarrier"
        for name in self.spans.keys() - {*AXES, *axes.names}:
            raise ValueError(f"--select chooses among {name}s, but no axis holds those")
        if last == "tap" and (self.spans.get("tap", slice(None)).step or 1) > 1:
            raise ValueError("--select cannot skip taps, which would alias: choose freq=LOW:HIGH")
        chosen: list[Indices] = [
            self.indices(axis, axes.length(axis)) for axis in (*AXES[:3], last)
        ]
        if self.spans.keys() & set(PANEL_AXES):
            if "antenna" in self.spans:
                raise ValueError("--select chooses either among antennas, or among their parts")
            if (count := axes.length("antenna")) > _MAX_STORED_ANTENNAS:
                raise ValueError(f"--axes makes {count:,} antennas, too many to choose among")
            lengths = [axes.length(name) for name in PANEL_AXES]
            grid = np.ix_(*map(self.indices, PANEL_AXES, lengths))
            chosen[2] = np.ravel(np.ravel_multi_index(grid, lengths))
        return chosen

    def indices(self, axis: str, length: int) -> range:
        if not (chosen := range(length)[self.spans.get(axis, slice(None))]):
            raise ValueError(
                f"--select chooses none of its {length} {axis}s: they count from 0, and a range "
                "stops before its end"
            )
        return chosen


def _span(item: str, text: str) -> slice:
    if not (match := re.fullmatch(_INDICES, text)) or (match[4] and not int(match[4])):
        raise ValueError(
            f"--select takes AXIS=N, AXIS=START:STOP or AXIS=START:STOP:STEP, not {item!r}"
        )
    if match[1]:
        return slice(int(match[1]), int(match[1]) + 1 or None)
    return slice(*(int(each) if each else None for each in match.groups()[1:]))


def _band(item: str, text: str) -> Band:
    if not (match := re.fullmatch(r"([^:]*):([^:]*)(?::([1-9]\d{0,14}))?", text)):
        raise ValueError(
            f"--select takes a band as freq=2.4G:2.5G or freq=2.4G:2.5G:STEP, not {item!r}"
        )
    low_hz = parse_hertz(match[1]) if match[1] else -np.inf
    high_hz = parse_hertz(match[2]) if match[2] else np.inf
    return Band(item, low_hz, high_hz, int(match[3] or 1))
