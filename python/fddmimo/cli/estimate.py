# SPDX-License-Identifier: GPL-3.0-or-later
"""Find each device's paths in its uplink soundings."""

import argparse
import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from .._optional import optional_import
from ..array import is_unknown
from ..beams import angle_deg
from ..files.output import require_writable, whole_file, write_npz, write_whole
from ..files.soundings import SoundingSet
from ..paths import PathEstimate, estimate_paths
from ..plotting import FORMATS
from ..sounding_plot import draw_soundings
from .silence import Silence
from .snapshots import (
    add_snapshot_arguments,
    common_warnings,
    describe,
    device_labels,
    each_snapshot,
    is_same_file,
    read_input,
    stored_names,
)
from .summary import Report, printable, table

PER_PATH = ("delay_s", "sin_angle", "gain", "sin_elevation", "polarisation", "panel")
PER_DEVICE = ("noise_var", "horizon_hz", "looks_uncalibrated", "diffuse_share")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_snapshot_arguments(parser)
    help = f"draw what was read, and the paths found ({', '.join(FORMATS)})"
    parser.add_argument("--plot", type=Path, metavar="FILE", help=help)


def run(args: argparse.Namespace) -> Report:
    if args.plot:
        _require_plottable(args)
    soundings, seems_misread = read_input(args)
    settings = dict(max_paths=args.max_paths, false_alarm_rate=args.false_alarm_rate)

    def estimate(snapshot: int, previous: list[PathEstimate] | None) -> list[PathEstimate]:
        return [
            estimate_paths(sounding, previous=previous[device] if previous else None, **settings)
            for device, sounding in enumerate(soundings[snapshot])
        ]

    kept: list[dict[str, Any]] = []
    warned: Counter[str] = Counter()
    most_heard = (-1, -1)
    with whole_file(args.output) as file:
        for snapshot, devices in enumerate(each_snapshot(estimate, len(soundings), args)):
            warned.update(_native.downlink_warnings(devices, {"downlink_hz": soundings.carrier_hz}))
            kept += [
                {name: getattr(each, name) for name in (*PER_PATH, *PER_DEVICE)} for each in devices
            ]
            # Devices with paths, and then devices that were measured at all.
            heard = sum(len(d.gain) > 0 for d in devices), sum(d.noise_var > 0 for d in devices)
            if heard > most_heard:
                most_heard, fullest = heard, (snapshot, devices)
        arrays = _padded(kept, soundings.H.shape[:2])
        about = dict(carrier_hz=soundings.carrier_hz, slot=soundings.slot, **soundings.geometry())
        write_npz(file, "paths", **arrays, **about, device_name=stored_names(soundings))
        if args.plot:
            _plot(soundings, *fullest, args)
    return _report(soundings, arrays, common_warnings(warned, len(soundings), seems_misread), args)


def _require_plottable(args: argparse.Namespace) -> None:
    if args.plot.suffix[1:].lower() not in FORMATS:
        raise ValueError(f"--plot {args.plot} must end in one of .{', .'.join(FORMATS)}")
    for role, path in [("output", args.output), *(("input", each) for each in args.input)]:
        if is_same_file(path, args.plot) or os.path.realpath(path) == os.path.realpath(args.plot):
            raise ValueError(f"the plot would overwrite the {role} {path}")
    optional_import("matplotlib", "--plot")
    require_writable(args.plot)


def _plot(
    soundings: SoundingSet, snapshot: int, paths: list[PathEstimate], args: argparse.Namespace
) -> None:
    first, *more = args.input
    title = printable(first.name, 80) + (f" and {len(more)} more" if more else "")
    title += f"\nread as {describe(soundings)[0].splitlines()[0]}"
    if len(soundings) > 1:
        title += f"; snapshot {snapshot} is drawn"
    labels = device_labels(soundings, longest=16)
    format = args.plot.suffix[1:].lower()
    write_whole(args.plot, draw_soundings(soundings[snapshot], paths, labels, title, format))


def _report(
    soundings: SoundingSet, arrays: dict[str, Any], warnings: list[str], args: argparse.Namespace
) -> Report:
    text, facts = describe(soundings)
    labels, num_paths = device_labels(soundings), arrays["num_paths"]
    mean_paths = num_paths.mean(axis=0)
    first = (num_paths > 0).argmax(axis=0), np.arange(len(labels)), 0  # each device's own
    strongest = {"first strongest\ndelay (ns)": arrays["delay_s"][first] * 1e9}
    for title, name in {"angle": "sin_angle", "elevation": "sin_elevation"}.items():
        if name in arrays and not is_unknown(soundings.array):
            strongest[f"\n{title} (deg)"] = angle_deg(arrays[name][first])
    rows = [
        (
            label,
            mean_paths[k],
            *(each[k] if mean_paths[k] else "-" for each in strongest.values()),
        )
        for k, label in enumerate(labels)
    ]
    summary = table(["device", "mean\npaths", *strongest], rows)
    silence = Silence.judge(soundings, num_paths > 0, args)
    warnings += silence.warnings
    if not silence.is_total:
        warnings += [
            f"device {labels[k]} has no path in any snapshot"
            for k in np.flatnonzero(mean_paths == 0)
        ]
    written = {"output": args.output} | ({"plot": args.plot} if args.plot else {})
    return Report(
        f"{text}\n{summary}\nwrote {' and '.join(map(str, written.values()))}",
        {**facts, "mean_paths": mean_paths, **written},
        warnings,
        status=int(silence.is_total),
    )


def _padded(devices: list[dict[str, Any]], shape: tuple[int, ...]) -> dict[str, Any]:
    num_paths = np.array([len(device["gain"]) for device in devices])
    present = np.arange(max(1, num_paths.max())) < num_paths[:, None]
    arrays = {"num_paths": num_paths.reshape(shape)}
    for name in PER_PATH:
        if parts := [device[name] for device in devices if device[name] is not None]:
            found = np.concatenate(parts)
            values: Any = np.zeros(present.shape + found.shape[1:], found.dtype)
            values[present] = found
            arrays[name] = values.reshape(*shape, *values.shape[1:])
    for name in PER_DEVICE:
        arrays[name] = np.reshape([device[name] for device in devices], shape)
    return arrays
