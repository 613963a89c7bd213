# SPDX-License-Identifier: GPL-3.0-or-later
"""Find each device's paths in its uplink soundings."""

import argparse
from collections import Counter
from typing import Any

import numpy as np

from .. import _native
from ..array import is_unknown
from ..beams import angle_deg
from ..files.output import whole_file, write_npz
from ..paths import PathEstimate, estimate_paths
from .snapshots import add_snapshot_arguments, common_warnings, describe, each_snapshot, read_input
from .summary import Report, table

add_arguments = add_snapshot_arguments
PER_PATH = ("delay_s", "sin_angle", "gain", "sin_elevation", "polarisation", "panel")
PER_DEVICE = ("noise_var", "horizon_hz", "looks_uncalibrated", "diffuse_share")


def run(args: argparse.Namespace) -> Report:
    soundings = read_input(args)
    settings = dict(max_paths=args.max_paths, false_alarm_rate=args.false_alarm_rate)

    def estimate(snapshot: int, previous: list[PathEstimate] | None) -> list[PathEstimate]:
        return [
            estimate_paths(sounding, previous=previous[device] if previous else None, **settings)
            for device, sounding in enumerate(soundings[snapshot])
        ]

    kept: list[dict[str, Any]] = []
    warned: Counter[str] = Counter()
    with whole_file(args.output) as file:
        for devices in each_snapshot(estimate, len(soundings), args):
            warned.update(_native.downlink_warnings(devices, {"downlink_hz": soundings.carrier_hz}))
            kept += [
                {name: getattr(each, name) for name in (*PER_PATH, *PER_DEVICE)} for each in devices
            ]
        arrays = _padded(kept, soundings.H.shape[:2])
        about = dict(carrier_hz=soundings.carrier_hz, slot=soundings.slot, **soundings.geometry())
        write_npz(file, "paths", **arrays, **about)

    text, counts = describe(soundings)
    mean_paths = arrays["num_paths"].mean(axis=0)
    strongest = {"first strongest\ndelay (ns)": arrays["delay_s"][0, :, 0] * 1e9}
    for title, name in {"angle": "sin_angle", "elevation": "sin_elevation"}.items():
        if name in arrays and not is_unknown(soundings.array):
            strongest[f"\n{title} (deg)"] = angle_deg(arrays[name][0, :, 0])
    rows = [
        (
            k,
            mean_paths[k],
            *(values[k] if arrays["num_paths"][0, k] else "-" for values in strongest.values()),
        )
        for k in range(len(mean_paths))
    ]
    summary = table(["device", "mean\npaths", *strongest], rows)
    return Report(
        f"{text}\n{summary}\nwrote {args.output}",
        {**counts, "mean_paths": mean_paths, "output": args.output},
        common_warnings(warned, len(soundings)),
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
