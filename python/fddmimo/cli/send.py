# SPDX-License-Identifier: GPL-3.0-or-later
"""Send file k across the simulated link to device k."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from ..cell import Cell
from ..files.output import whole_file
from ..files.text import require_file
from ..progress import Progress
from ..simulation.link import DeviceResult, Link
from ..simulation.scenarios import Scenario, scenario
from .options import (
    add_array,
    add_method,
    add_out_dir,
    add_radios,
    add_scenario,
    add_seed,
    number,
    radio_settings,
    whole_number,
)
from .summary import Report, table

PERCENTILES = (50, 90, 99)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE")
    add_out_dir(parser)
    add_scenario(parser)
    add_method(parser)
    add(
        "--fairness",
        choices=["max-min", "proportional"],
        default="max-min",
        help="(default max-min)",
    )
    add_radios(parser, "ideal")
    add_seed(parser)
    counts = whole_number(1, _native.limits["antennas"])
    add("--antennas", type=counts, metavar="N", help="(default: the array's, or 12)")
    add_array(parser)
    sizes = whole_number(1, _native.limits["payload_bytes"])
    add(
        "--payload-bytes", type=sizes, default=3125, metavar="N", help="(default 3125: 25,000 bits)"
    )
    add(
        "--offset-ppm",
        type=number,
        default=2,
        metavar="X",
        help="the most that a device is off (default 2)",
    )
    add("--ack-loss", type=number, default=0, metavar="P", help="the part of acknowledgements lost")


def _payloads(path: Path, size: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield file.read(size)  # even if it is empty
        yield from iter(lambda: file.read(size), b"")


def _facts(result: DeviceResult) -> dict[str, Any]:
    latency_s = np.percentile(result.latency_s if len(result.latency_s) else np.nan, PERCENTILES)
    return {
        **vars(result),
        "delivered": not result.failed_payloads,
        "latency_s": {
            f"p{rank}": value for rank, value in zip(PERCENTILES, latency_s, strict=True)
        },
    }


def _cell(args: argparse.Namespace, chosen: Scenario) -> Cell:
    traced = Path(args.scenario).suffix  # a file's paths hold only at its own carriers
    carriers: dict[str, Any] = dict(uplink_hz=chosen.uplink_hz, downlink_hz=chosen.downlink_hz)
    return Cell(
        num_antennas=args.antennas or chosen.num_antennas,
        array=args.array or (None if args.antennas else chosen.array),
        num_devices=len(args.files),
        srs_period_slots=40 if args.method == "wmmse" else 1,  # it takes seconds for each sounding
        **(carriers if traced else {}),
    )


def run(args: argparse.Namespace) -> Report:
    if len(args.files) > (limit := _native.limits["cell_devices"]):
        raise ValueError(
            f"there are {len(args.files)} files, but a cell has at most {limit} devices"
        )
    total = sum(map(require_file, args.files))
    outputs = [args.out_dir / f"device{k}.bin" for k in range(len(args.files))]
    if overlap := {path.resolve() for path in outputs} & {path.resolve() for path in args.files}:
        raise ValueError(f"the output would overwrite the input {overlap.pop()}")

    chosen = scenario(args.scenario)
    with ExitStack() as stack:
        link = Link(
            _cell(args, chosen),
            chosen,
            args.method,
            args.snr_db,
            receive=lambda device, payload: files[device].write(payload),
            max_offset_ppm=abs(args.offset_ppm),
            ack_loss=args.ack_loss,
            seed=args.seed,
            station=dict(fairness=args.fairness),
            **radio_settings(args),
        )
        files = [stack.enter_context(whole_file(path)) for path in outputs]
        progress = stack.enter_context(Progress("bytes", total))
        results = link.transfer(
            [_payloads(path, args.payload_bytes) for path in args.files], progress.update
        )
        for file, result in zip(files, results, strict=True):
            if result.failed_payloads:
                file.close()

    devices = list(map(_facts, results))
    rows = [
        (
            k,
            each["delivered_bytes"] if each["delivered"] else "FAILED",
            each["goodput_bit_s"] / 1e6,
            f"{each['block_error_rate']:.1%}",
            each["harq_rounds"],
            *(1e3 * value for value in each["latency_s"].values()),
        )
        for k, each in enumerate(devices)
    ]
    header = ["device", "bytes", "goodput\nMb/s", "block\nerrors", "HARQ\nrounds"]
    header += [f"latency\np{rank} ms" for rank in PERCENTILES]
    failures = [
        f"device {k} is out of reach, so {outputs[k]} was not written"
        for k, each in enumerate(devices)
        if not each["delivered"]
    ]
    return Report(
        f"{table(header, rows)}\n"
        f"wrote {len(devices) - len(failures)} of {len(devices)} files to {args.out_dir}",
        {"scenario": args.scenario, "method": args.method, "seed": args.seed, "devices": devices},
        failures + link.station.warnings(),
        status=1 if failures else 0,
    )
