# SPDX-License-Identifier: GPL-3.0-or-later
"""Deliver payloads to four devices in ray-traced Munich, beside two simple base stations."""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Reals
from ..beams import ANGLES_DEG, angle_deg, beam_patterns_db
from ..cell import Cell
from ..files.output import whole_file
from ..plotting import COLOURS, new_figure, plot_distribution, png
from ..precoding import achieved_rates
from ..simulation.link import Link
from ..simulation.scenarios import Drop
from .options import add_out_dir, add_radios, add_seed, number, radio_settings
from .summary import Report, table

CELL = Cell()
METHODS = ("robust", "covariance", "rzf")
PAYLOAD_BITS, NUM_SLOTS = 25_000, 300
SHOWN_SOUNDING = 50


@dataclass(frozen=True)
class Trial:
    drop: Drop
    paths: list[dict[str, Any]]
    weights: Any
    rate: Reals
    latency_ms: list[Reals]

    @property
    def goodput_mbit_s(self) -> list[float]:
        return [
            len(each) * PAYLOAD_BITS / (NUM_SLOTS * CELL.slot_duration_s) / 1e6
            for each in self.latency_ms
        ]

    @property
    def median_latency_ms(self) -> list[float]:
        return [float(np.median(each)) if len(each) else np.nan for each in self.latency_ms]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_out_dir(parser, "demo-output")
    parser.add_argument("--snr-db", type=number, default=30, metavar="X", help="(default 30)")
    add_radios(parser, "b210")
    add_seed(parser)


def _trial(method: str, args: argparse.Namespace) -> Trial:
    link = Link(CELL, "munich", method, args.snr_db, seed=args.seed, **radio_settings(args))
    stored = link.keep("paths"), link.keep("weights")
    latency_s = link.saturate(NUM_SLOTS, payload_bytes=PAYLOAD_BITS // 8)
    paths, weights = (field_in(SHOWN_SOUNDING) for field_in in stored)
    drop = link.channel.drop
    rates = achieved_rates(drop.downlink(), weights, args.snr_db)
    return Trial(drop, paths, weights, rates.rate, [1e3 * each for each in latency_s])


def _picture(trials: dict[str, Trial]) -> bytes:
    figure, (paths, beams, latency) = new_figure(3, 12, 3.7)
    ours = trials["robust"]
    patterns_db = beam_patterns_db(CELL, ours.weights)
    beams.plot(ANGLES_DEG, patterns_db[0], "--", color="0.4", lw=1.2, label="common")
    for k, (found, device) in enumerate(zip(ours.paths, ours.drop.devices, strict=True)):
        true = device.uplink
        paths.scatter(
            angle_deg(true.sin_angle), true.delay_s * 1e9, 60 * np.abs(true.gain), COLOURS[k], lw=0
        )
        if len(found["gain"]):
            # A device times itself by its first path, so only differences of delay are real.
            delay_s = (
                found["delay_s"] - found["delay_s"][0] + true.delay_s[np.abs(true.gain).argmax()]
            )
            size = 25 + 200 * np.abs(found["gain"])
            paths.scatter(
                angle_deg(found["sin_angle"]), delay_s * 1e9, size, "none", edgecolors=COLOURS[k]
            )
        beams.plot(ANGLES_DEG, patterns_db[k + 1], color=COLOURS[k], label=f"device {k}")
    for (method, trial), style in zip(trials.items(), ["-", "--", ":"], strict=True):
        plot_distribution(
            latency, min(trial.latency_ms, key=len), color="k", ls=style, label=method
        )

    angles = dict(xlabel="angle (degrees)", xlim=(-90, 90), xticks=range(-90, 91, 30))
    paths.set(title="Uplink paths: true (dots) and found (rings)", ylabel="delay (ns)", **angles)
    beams.set(
        title="Downlink beams, with no feedback", ylabel="power (dB)", ylim=(-40, 22), **angles
    )
    beams.legend(ncol=3, frameon=False, fontsize="small", loc="upper center")
    latency.set(
        title=f"{PAYLOAD_BITS:,}-bit payloads, slowest device",
        xlabel="latency (ms)",
        ylabel="fraction delivered",
    )
    latency.set(xlim=(0, 10), ylim=(0, 1.02))
    latency.legend(frameon=False, loc="lower right")
    return png(figure, dpi=120)


def run(args: argparse.Namespace) -> Report:
    path = args.out_dir / "demo.png"
    with whole_file(path) as file:
        trials = {method: _trial(method, args) for method in METHODS}
        file.write(_picture(trials))

    units = {"rate": "bit/s/Hz", "goodput_mbit_s": "Mb/s", "median_latency_ms": "ms"}
    columns = {
        f"{method}\n{unit}": getattr(trials[method], name)
        for name, unit in units.items()
        for method in METHODS
    }
    rows = [(k, *row) for k, row in enumerate(zip(*columns.values(), strict=True))]
    return Report(
        f"Simulated Munich, {CELL.num_antennas} antennas, {args.radios} radios, "
        f"{args.snr_db:g} dB, no feedback.\n"
        f"Achieved rate, coded goodput, and median latency of {PAYLOAD_BITS:,} bits:\n\n"
        f"{table(['device', *columns], rows)}\n\nwrote {path}",
        {method: {name: getattr(trial, name) for name in units} for method, trial in trials.items()}
        | {"picture": path},
    )
