# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a file's values contradict its description, and the option that would settle it."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...array import is_unknown
from ...band import Band, evenly
from ..channel.axes import split_axes
from ..channel.channels import read_channels
from ..channel.layout import AXES, Layout
from ..channel.stored_channel import FromTaps
from ..formats.variables import variable_format
from ..soundings import SoundingSet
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
    fits_better,
    halves_are_swapped,
    looks_like_taps,
)
from .flat_checks import flattening_of, flattening_of_taps

MOST_SOUNDINGS, MOST_ANTENNAS, MOST_VALUES = 12, 8, 2**17  # that the checks of the band look at
STATED_MARGIN = 6  # nats: what it takes to speak against --axes


def doubt_about(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    """The likeliest way in which the file was misread, if any. One misreading mimics others."""
    bands = _some_bands(soundings)
    has_shape = bool(bands) and soundings.H.shape[SUBCARRIER] >= FEWEST_SUBCARRIERS
    doubt = _about_turned_taps(path, soundings, layout) or _about_column(path, soundings, layout)
    if has_shape and not doubt:
        doubt = (
            _about_flat_names(path, bands, soundings, layout)
            or _about_taps(path, bands, soundings, layout)
            or _about_flattening(path, bands, soundings, layout)
        )
    doubt = doubt or _about_axes(path, soundings, layout)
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


def _is_table(path: Path) -> bool:
    return variable_format(path) is None


def _read_with(axes: str, path: Path, read: SoundingSet, layout: Layout) -> SoundingSet | None:
    """None if the frequencies or the array rule those `axes` out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            layout = replace(layout, axes=axes)
            return read_channels(path, layout, needs_carrier=bool(read.carrier_hz))
    except ValueError:
        return None


def _about_taps(
    path: Path, bands: list[Band], soundings: SoundingSet, layout: Layout
) -> str | None:
    if not looks_like_taps(bands):
        return None
    if isinstance(soundings, FromTaps):
        remedy = "give --subcarrier-spacing-hz"
        if layout.tap_spacing_s:
            remedy += " in place of --tap-spacing-s"
        if "tap" in (layout.axes or "").lower():
            remedy += ", and call them subcarrier in --axes"
        if _is_table(path):
            remedy = "name their column freq_hz or subcarrier, and give no --tap-spacing-s"
        return (
            "the taps look like a frequency response, since their power is spread over all of "
            f"them: if they are subcarriers, {remedy}"
        )
    instead = " in place of --subcarrier-spacing-hz" if layout.subcarrier_spacing_hz else ""
    if _is_table(path) and not instead:
        instead = ", and name their column tap"
    return (
        "the subcarriers look like the taps of an impulse response, since a few of them hold most "
        f"of the power: if they are, give their spacing with --tap-spacing-s{instead}"
    )


def _about_flattening(
    path: Path, bands: list[Band], soundings: SoundingSet, layout: Layout
) -> str | None:
    """A file's own frequencies rule it out, and so does an axis that is said to hold antennas."""
    num_leading = sum(length > 1 for length in soundings.H.shape[:SUBCARRIER])
    is_cut = re.search("subcarrier|freq|tap", layout.select or "")
    has_antennas, has_taps = soundings.H.shape[ANTENNA] > 1, isinstance(soundings, FromTaps)
    if not (layout.subcarrier_spacing_hz or has_taps) or is_cut or _is_table(path):
        return None
    if has_antennas and (layout.axes or layout.array or num_leading > 2):
        return None
    if not (found := (flattening_of_taps if has_taps else flattening_of)(bands)):
        return None
    count, name = found.num_antennas, "tap" if has_taps else "subcarrier"
    if found.is_interleaved:
        flat, sign = f"{name}/antenna={count}", "that take turns"
    elif count == 2 and (has_antennas or _about_order(bands, soundings, layout)):
        return None  # FFT order, and two bands that were measured apart, jump in the middle too
    else:
        flat, sign = f"antenna={count}/{name}", "one after another"
    axes = (layout.axes or ",".join([*AXES[:num_leading], name])).lower()
    return (
        f"the array looks flattened: its {bands[0].size} {name}s look like those of {count} "
        f"antennas {sign}. If so, give --axes {re.sub('subcarrier|tap', flat, axes)}"
    )


def _about_column(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    """As MATLAB's H(:) gives it, with an option that one subcarrier has no use for."""
    count = soundings.H.shape[ANTENNA]
    is_spaced = layout.subcarrier_spacing_hz or isinstance(soundings, FromTaps)
    if layout.axes or not is_spaced or soundings.H.size != count or count < FEWEST_SUBCARRIERS:
        return None
    if _is_table(path) or not (tried := _read_with("subcarrier", path, soundings, layout)):
        return None
    bands, as_row = _some_bands(tried), replace(layout, axes="subcarrier")
    return (bands and _about_flattening(path, bands, tried, as_row)) or (
        f"its one column was read as {count} antennas: if it runs along the band or the delays, "
        "give --axes subcarrier, or if it was flattened, as in --axes subcarrier/antenna=4"
    )


def _about_flat_names(
    path: Path, bands: list[Band], soundings: SoundingSet, layout: Layout
) -> str | None:
    given = split_axes(layout.axes or "")
    turned = [
        "/".join(reversed(re.split("[*/]", axis))) if re.search("subcarrier|tap", axis) else axis
        for axis in given
    ]
    if turned == given or not (tried := _read_with(",".join(turned), path, soundings, layout)):
        return None
    if not (others := _some_bands(tried)) or not fits_better(others, bands):
        return None
    return (
        "the names of the flattened axis look reversed, since paths fit far better the other way "
        f"round. The last name varies fastest: give --axes {','.join(turned)}"
    )


def _about_turned_taps(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    if layout.axes or not antennas_are_taps(soundings.H):
        return None
    axes = _axes_option(path, soundings, layout, [SNAPSHOT, DEVICE, SUBCARRIER, ANTENNA])
    return axes and (
        f"the axes look swapped: what was read as {soundings.H.shape[ANTENNA]} antennas looks like "
        f"the taps of an impulse response. If so, give --axes {axes}"
        + ("" if isinstance(soundings, FromTaps) else " and --tap-spacing-s")
    )


def _about_axes(path: Path, soundings: SoundingSet, layout: Layout) -> str | None:
    shape = soundings.H.shape
    margin, movable = STATED_MARGIN if layout.axes else 0, [SNAPSHOT, DEVICE, ANTENNA]
    if isinstance(soundings, FromTaps):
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
    if _is_table(path):  # which names its axes
        return None
    shape = tuple(np.take(read.H.shape, np.argsort(roles)))
    if read.array and read.array.num_antennas not in (None, shape[ANTENNA]):
        return None
    renamed = {AXES[axis]: AXES[role] for axis, role in enumerate(roles)}
    if roles[SUBCARRIER] != SUBCARRIER:
        renamed["tap"] = renamed["subcarrier"]
    for axes in [layout.axes] if layout.axes else _default_axes(read, layout):
        option = re.sub(r"[a-z]+", lambda name: renamed.get(name[0], name[0]), axes.lower())
        tried = _read_with(option, path, read, layout)
        if tried and (layout.select or tried.H.shape[:SUBCARRIER] == shape[:SUBCARRIER]):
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
    if isinstance(soundings, FromTaps):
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
