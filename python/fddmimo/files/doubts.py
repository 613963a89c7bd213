# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a file's values contradict its description, and the option that would settle it."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..array import is_unknown
from ..band import Band, evenly
from .axis_checks import (
    ANTENNA,
    DEVICE,
    SNAPSHOT,
    SUBCARRIER,
    antennas_are_taps,
    devices_repeat,
    likely_roles,
)
from .band_checks import (
    FEWEST_SUBCARRIERS,
    arrives_early,
    empty_middle,
    halves_are_swapped,
    looks_like_taps,
)
from .channels import AXES, Layout, read_channels
from .soundings import SoundingSet
from .variables import variable_format

MOST_SOUNDINGS, MOST_ANTENNAS, MOST_VALUES = 12, 8, 2**17  # that the checks of the band look at
STATED_MARGIN = 6  # nats: what it takes to speak against --axes


def doubt_about(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    """The likeliest way in which the file was misread, if any. One misreading mimics others."""
    bands = _some_bands(soundings)
    has_shape = bool(bands) and soundings.H.shape[SUBCARRIER] >= FEWEST_SUBCARRIERS
    if has_shape and looks_like_taps(bands):
        return _about_taps(layout)
    doubt = _about_turned_taps(path, soundings, layout) or _about_axes(path, soundings, layout)
    if has_shape and not doubt:
        doubt = _about_order(bands, soundings, layout) or _about_signs(bands, soundings, layout)
    return doubt or _about_devices(path, soundings, layout)


def _some_bands(soundings: SoundingSet) -> list[Band]:
    snapshots, devices, _, subcarriers = soundings.H.shape
    wanted = max(2, min(MOST_SOUNDINGS, MOST_VALUES // (MOST_ANTENNAS * subcarriers)))
    bands: list[Band] = []
    for index in np.random.default_rng(0).choice(
        snapshots * devices, min(snapshots * devices, 20 * wanted), replace=False
    ):
        H = soundings.H[divmod(index, devices)]
        H = H[H.any(axis=1)]
        if band := Band.of(H[evenly(len(H), MOST_ANTENNAS)], soundings.freq_hz):
            bands.append(band)
        if len(bands) == wanted:
            break
    return bands


def _about_taps(layout: Layout) -> str:
    if layout.tap_spacing_s is not None:
        return (
            "the taps look like a frequency response, since their power is spread over all of "
            "them: if they are subcarriers, give --subcarrier-spacing-hz in place of "
            "--tap-spacing-s"
        )
    instead = " in place of --subcarrier-spacing-hz" if layout.subcarrier_spacing_hz else ""
    return (
        "the subcarriers look like the taps of an impulse response, since a few of them hold most "
        f"of the power: if they are, give their spacing with --tap-spacing-s{instead}"
    )


def _about_turned_taps(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    if layout.axes or not antennas_are_taps(soundings.H):
        return None
    axes = _axes_option(path, soundings, layout, [SNAPSHOT, DEVICE, SUBCARRIER, ANTENNA])
    return axes and (
        f"the axes look swapped: what was read as {soundings.H.shape[ANTENNA]} antennas looks like "
        f"the taps of an impulse response. If so, give --axes {axes}"
        + ("" if layout.tap_spacing_s else " and --tap-spacing-s")
    )


def _about_axes(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    shape = soundings.H.shape
    margin, movable = STATED_MARGIN if layout.axes else 0, [SNAPSHOT, DEVICE, ANTENNA]
    if layout.tap_spacing_s is not None:
        movable = []
    elif layout.subcarrier_spacing_hz is None:  # so the file has its frequencies
        movable = [axis for axis in movable if shape[axis] == shape[SUBCARRIER]]
        margin += 2 * bool(movable)
    roles = likely_roles(soundings.H, movable, margin)
    if roles == sorted(roles) or (roles[SUBCARRIER] == SUBCARRIER and _stands_apart(soundings)):
        return None
    if not (axes := _axes_option(path, soundings, layout, roles)):
        return None
    kind = SUBCARRIER if roles[SUBCARRIER] != SUBCARRIER else ANTENNA
    rival = roles.index(kind)
    return (
        f"the axes look swapped: what was read as {shape[rival]} {AXES[rival]}s varies as "
        f"{AXES[kind]}s do. If so, give --axes {axes}"
        + ("" if layout.axes else " (or if it was read rightly, say so with --axes)")
    )


def _stands_apart(soundings: SoundingSet) -> bool:
    """Whether neighbouring antennas need not hear the same paths."""
    array = soundings.array
    return is_unknown(array) or bool(array and array.panel)


def _about_devices(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    if layout.axes or len(soundings) > 1 or not devices_repeat(soundings.H):
        return None
    axes = _axes_option(path, soundings, layout, [DEVICE, SNAPSHOT, ANTENNA, SUBCARRIER])
    return axes and (
        f"all {soundings.H.shape[DEVICE]} devices have the same channel: if they are snapshots of "
        f"one device, give --axes {axes}"
    )


def _axes_option(path: Path, read: SoundingSet, layout: Layout, roles: list[int]) -> str | None:
    """The --axes that gives each axis of `read` its new role.

    It is tried on the file, so there is none if the frequencies or the array rule it out.
    """
    if variable_format(path) is None:  # a table names its axes
        return None
    shape = tuple(np.take(read.H.shape, np.argsort(roles)))
    if read.array and read.array.num_antennas not in (None, shape[ANTENNA]):
        return None
    renamed = {AXES[axis]: AXES[role] for axis, role in enumerate(roles)}
    if roles[SUBCARRIER] != SUBCARRIER:
        renamed["tap"] = renamed["subcarrier"]
    for axes in [layout.axes] if layout.axes else _default_axes(read, layout):
        option = re.sub(r"[a-z]+", lambda name: renamed.get(name[0], name[0]), axes.lower())
        try:
            with warnings.catch_warnings(action="ignore"):
                tried = read_channels(
                    path, replace(layout, axes=option), needs_carrier=bool(read.carrier_hz)
                )
        except ValueError:
            continue
        if layout.select or tried.H.shape[:SUBCARRIER] == shape[:SUBCARRIER]:
            return option
    return None


def _default_axes(read: SoundingSet, layout: Layout) -> list[str]:
    """What the file's axes may have been taken for, the likeliest first."""
    if layout.select:  # which may have cut any axis to length 1
        return [",".join(AXES[first:]) for first in (ANTENNA, DEVICE, SNAPSHOT)]
    long = [name for name, length in zip(AXES, read.H.shape, strict=True) if length > 1]
    # Cells of devices, and Sionna's arrays, have two neighbours the other way round.
    turned = [[*long[:k], long[k + 1], long[k], *long[k + 2 :]] for k in range(len(long) - 2)]
    return [",".join(names) for names in (long, *turned)]


def _about_order(bands: list[Band], soundings: SoundingSet, layout: Layout) -> str | None:
    size, stated = bands[0].size, layout.subcarrier_spacing_hz is None
    if layout.tap_spacing_s is not None:
        return None
    empty = empty_middle(bands)
    if stated and len(empty) and size - len(soundings.freq_hz) >= len(empty):
        return None  # the frequencies leave that gap out
    lowest = (size + 1) // 2  # where FFT order has its lowest frequency
    is_fft = layout.subcarrier_order == "fft" or soundings.freq_hz.argmin() == lowest
    if not halves_are_swapped(bands, size - lowest if is_fft else lowest, empty, stated=stated):
        return None

    sign = f"its middle {len(empty)} subcarriers are empty" if empty else "it jumps in the middle"
    sign += ", while its two ends join"
    if is_fft:
        remedy = "sort freq_hz" if stated else "give --subcarrier-order ascending"
        return f"the band does not look as if in FFT order: read so, {sign}. If it is not, {remedy}"
    remedy = "give --subcarrier-order fft"
    if stated:
        remedy += f" --subcarrier-spacing-hz {bands[0].step_hz:.10g}"
    return f"the band looks as if in FFT order: {sign}. If it is, {remedy}"


def _about_signs(bands: list[Band], soundings: SoundingSet, layout: Layout) -> str | None:
    if (soundings.min_delay_s or 0) < 0 or not arrives_early(bands):
        return None
    conjugate = "leave out --conjugate" if layout.conjugate else "give --conjugate"
    order = "ascending" if layout.subcarrier_order == "descending" else "descending"
    reverse = f", and if the band runs backward, --subcarrier-order {order}"
    return (
        f"the paths lie at negative delays. If the channel is conjugated, {conjugate}"
        f"{reverse if layout.subcarrier_spacing_hz else ''}. If the receiver's timing was late, "
        "store min_delay_s and max_delay_s in the file"
    )
