# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of one snapshot, in which a misread file stands out."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Reals
from .paths import PathEstimate, Sounding
from .plotting import COLOURS, VERBATIM, new_figure, rendered
from .profiles import Profile, profiles_of

MOST_ROWS = 4  # of curves. More devices are drawn as strips of colour
MOST_POINTS = 1500  # of a curve
CURVE_RANGE_DB, STRIP_RANGE_DB = (-45, 8), (-35, 5)
POWER = "Power over the device's mean (dB)"
MARK = dict(marker="o", linestyle="", color=COLOURS[1], clip_on=False, in_layout=False)


@dataclass(frozen=True)
class _Column:
    label: str
    unit: float
    limits: tuple[float, float]  # in that unit
    profiles: list[Profile | None]  # [device]
    ticks: Sequence[float] | None = None
    lack: str = ""  # why a device that was measured has no profile


def draw_soundings(
    soundings: Sequence[Sounding],
    paths: Sequence[PathEstimate],
    labels: Sequence[str],
    title: str,
    format: str,
) -> bytes:
    """Of each device, in one of `plotting.FORMATS`."""
    devices = [profiles_of(*each) for each in zip(soundings, paths, strict=True)]
    columns = _columns(devices, soundings[0].freq_hz)
    if len(devices) <= MOST_ROWS:
        figure, lowest = _as_curves(columns, labels, [len(each.gain) for each in paths])
    else:
        figure, lowest = _as_strips(columns, labels)
    for column, panel in zip(columns, lowest, strict=True):
        panel.set(xlabel=column.label, xlim=column.limits)
        if column.ticks is not None:
            panel.set_xticks(column.ticks)
    figure.suptitle(title, fontsize="medium", **VERBATIM)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        return rendered(figure, format, dpi=120)


def _columns(devices: list[dict[str, Profile]], freq_hz: Reals) -> list[_Column]:
    def each(name: str) -> list[Profile | None]:
        return [device.get(name) for device in devices]

    delay, lack = "Delay", "one subcarrier: no delays"
    if present := [profile for profile in each("delay") if profile]:
        low, high = _busy_delays(present)
        unit, name = (1e-6, "µs") if high - low > 4e-6 else (1e-9, "ns")
        period = min(len(each.x) * (each.x[1] - each.x[0]) for each in present) / unit
        delay += f" ({name}), repeating every {period:.4g}" if period < 1e4 else f" ({name})"
        columns = [_Column(delay, unit, (low / unit, high / unit), each("delay"), lack=lack)]
    else:
        columns = [_Column(delay, 1, (0, 1), each("delay"), [], lack)]

    for name in ("angle", "elevation"):
        if any(each(name)):
            label = f"{name.capitalize()} (degrees)"
            columns.append(_Column(label, 1, (-90, 90), each(name), range(-90, 91, 30)))
    if len(columns) == 1:
        count = max((len(profile.x) for profile in each("antenna") if profile), default=1)
        label = "Antenna (no angles without a geometry)" if count > 1 else "Antenna (no angles)"
        ticks = range(0, count, -(-count // 8))
        columns.append(_Column(label, 1, (-0.5, count - 0.5), each("antenna"), ticks))

    margin_hz = 0.02 * np.ptp(freq_hz) or 1e6
    limits = (freq_hz.min() - margin_hz) / 1e6, (freq_hz.max() + margin_hz) / 1e6
    return [*columns, _Column("Frequency from the carrier (MHz)", 1e6, limits, each("frequency"))]


def _busy_delays(profiles: list[Profile]) -> tuple[float, float]:
    """Around the paths and whatever else stands out, or all delays if nothing does."""
    busy = []
    for each in profiles:
        floor_db, peak_db = np.median(each.power_db), each.power_db.max()
        if peak_db > floor_db + 12:
            busy += [each.x[each.power_db > max(floor_db + 10, peak_db - 20)], each.path_x]
        elif len(each.path_x):
            busy.append(each.x)
    low, high = min(each.x[0] for each in profiles), max(each.x[-1] for each in profiles)
    if not busy:
        return low, high
    delays = np.concatenate([*busy, [np.clip(0, low, high)]])
    margin = 0.25 * np.ptp(delays) + 16 * max(each.x[1] - each.x[0] for each in profiles)
    return max(low, delays.min() - margin), min(high, delays.max() + margin)


def _visible(profile: Profile, column: _Column) -> tuple[Reals, Reals]:
    """The curve within the column's limits, thinned to its peaks if it is long."""
    x, (low, high) = profile.x / column.unit, column.limits
    part = slice(max(0, int(np.searchsorted(x, low)) - 1), int(np.searchsorted(x, high)) + 1)
    x, power_db = x[part], profile.power_db[part]
    starts = np.arange(0, len(x), -(-len(x) // MOST_POINTS))
    return x[starts], np.fmax.reduceat(power_db, starts)


def _as_curves(columns: list[_Column], labels: Sequence[str], found: list[int]) -> tuple[Any, Any]:
    figure, panels = new_figure(len(columns), 11, 1.5 + 1.6 * len(labels), rows=len(labels))
    panels = panels.reshape(len(labels), len(columns))
    for device, row in enumerate(panels):
        for column, panel in zip(columns, row, strict=True):
            panel.set_ylim(CURVE_RANGE_DB)
            panel.tick_params(labelleft=panel is row[0])
            if profile := column.profiles[device]:
                _curve(panel, profile, column)
            else:
                note = column.lack if columns[-1].profiles[device] else "not measured"
                panel.text(0.5, 0.5, note, transform=panel.transAxes, ha="center", color="0.4")
        count = found[device]
        marked = f"{count} path{'s' * (count > 1)}, marked ●" if count else "no path"
        row[0].set_title(
            f"Device {labels[device]}: {marked}", loc="left", size="medium", **VERBATIM
        )
    figure.supylabel(POWER if len(labels) > 1 else "Power over the mean (dB)", fontsize="medium")
    return figure, panels[-1]


def _curve(panel: Any, profile: Profile, column: _Column) -> None:
    x, power_db = _visible(profile, column)
    gaps = np.isnan(np.r_[np.nan, power_db, np.nan])
    dots = np.flatnonzero(gaps[:-2] & gaps[2:] | (len(x) <= 32))  # which no line would show
    power_db = np.maximum(power_db, CURVE_RANGE_DB[0] + 0.5)
    panel.plot(x, power_db, color=COLOURS[0], linewidth=1, marker=".", markevery=list(dots))
    panel.fill_between(x, CURVE_RANGE_DB[0], power_db, color=COLOURS[0], alpha=0.12, linewidth=0)
    path_db = np.clip(profile.path_db, *CURVE_RANGE_DB)
    panel.plot(profile.path_x / column.unit, path_db, markersize=4, **MARK)
    if np.nanmax(power_db, initial=-np.inf) > CURVE_RANGE_DB[1]:
        panel.set_ylim(top=np.nanmax(power_db) + 2)
        panel.tick_params(labelleft=True)


def _as_strips(columns: list[_Column], labels: Sequence[str]) -> tuple[Any, Any]:
    figure, panels = new_figure(len(columns), 12, 2.2 + 0.19 * len(labels))
    low, high = STRIP_RANGE_DB
    style = dict(cmap="Blues", vmin=low, vmax=high, rasterized=True)
    for column, panel in zip(columns, panels, strict=True):
        panel.grid(False)
        panel.set(ylim=(len(labels) - 0.5, -0.5), yticks=[], facecolor="0.8")
        if not any(column.profiles) and any(columns[-1].profiles):
            panel.text(0.5, 0.5, column.lack, transform=panel.transAxes, ha="center")
        for device, profile in enumerate(column.profiles):
            if not profile:
                continue
            x, power_db = _visible(profile, column)
            step = x[1] - x[0] if len(x) > 1 else np.ptp(column.limits) / 50
            edges = np.append(x, x[-1] + step) - step / 2
            panel.pcolormesh(edges, [device - 0.5, device + 0.5], power_db[None], **style)
            sizes = np.interp(profile.path_db, [low, 0], [2, 30])
            at = profile.path_x / column.unit, np.full(len(sizes), device)
            panel.scatter(*at, sizes, COLOURS[1], edgecolors="white", linewidths=0.4, zorder=3)
    panels[0].set_yticks(range(len(labels)), labels, size="small", **VERBATIM)
    panels[0].set_ylabel("Device")
    panels[0].set_title("Paths are marked ●. Grey is not measured", loc="left", size="medium")
    scale = panels[0].scatter([], [], c=[], cmap=style["cmap"], vmin=low, vmax=high)
    figure.colorbar(scale, ax=panels, label=POWER, pad=0.01, aspect=30)
    return figure, panels
