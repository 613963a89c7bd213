# SPDX-License-Identifier: GPL-3.0-or-later
"""Find each device's paths in its uplink soundings."""

import argparse
from typing import Any

import numpy as np

from ..files.output import whole_file, write_npz
from ..paths import PathEstimate, estimate_paths
from .report import Report, table
from .snapshots import add_snapshot_arguments, describe, each_snapshot, read_input

add_arguments = add_snapshot_arguments
PER_PATH = {"delay_s": float, "sin_angle": float, "gain": complex}
PER_DEVICE = ("noise_var", "horizon_hz", "looks_uncalibrated")


def run(args: argparse.Namespace) -> Report:
    soundings = read_input(args)
    settings = dict(max_paths=args.max_paths, false_alarm_rate=args.false_alarm_rate)

    def estimate(snapshot: int, previous: list[PathEstimate] | None) -> list[PathEstimate]:
        return [
            estimate_paths(sounding, previous=previous[device] if previous else None, **settings)
            for device, sounding in enumerate(soundings[snapshot])
        ]

    with whole_file(args.output) as file:
        kept = [
            {name: getattr(device, name) for name in (*PER_PATH, *PER_DEVICE)}
            for devices in each_snapshot(estimate, len(soundings), args)
            for device in devices
        ]
        arrays = _padded(kept, soundings.H.shape[:2])
        write_npz(file, "paths", **arrays, carrier_hz=soundings.carrier_hz, slot=soundings.slot)

    text, counts = describe(soundings)
    mean_paths = arrays["num_paths"].mean(axis=0)
    delays_ns = arrays["delay_s"][0, :, 0] * 1e9
    angles_deg = np.degrees(np.arcsin(np.clip(arrays["sin_angle"][0, :, 0], -1, 1)))
    rows = [
        (k, mean_paths[k], *((delays_ns[k], angles_deg[k]) if arrays["num_paths"][0, k] else "--"))
        for k in range(len(mean_paths))
    ]
    summary = table(["device", "mean\npaths", "first strongest\ndelay (ns)", "\nangle (deg)"], rows)
    bent = arrays["looks_uncalibrated"].sum() > np.count_nonzero(arrays["num_paths"]) / 2
    return Report(
        f"{text}\n{summary}\nwrote {args.output}",
        {**counts, "mean_paths": mean_paths, "output": args.output},
        ["the array looks uncalibrated, so the angles may be wrong"] if bent else [],
    )


def _padded(devices: list[dict[str, Any]], shape: tuple[int, ...]) -> dict[str, Any]:
    num_paths = np.array([len(device["gain"]) for device in devices])
    present = np.arange(max(1, num_paths.max())) < num_paths[:, None]
    arrays = {"num_paths": num_paths.reshape(shape)}
    for name, kind in PER_PATH.items():
        values: Any = np.zeros(present.shape, kind)
        values[present] = np.concatenate([device[name] for device in devices])
        arrays[name] = values.reshape(*shape, -1)
    for name in PER_DEVICE:
        arrays[name] = np.reshape([device[name] for device in devices], shape)
    return arrays
