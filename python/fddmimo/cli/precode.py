# SPDX-License-Identifier: GPL-3.0-or-later
"""Turn uplink soundings into downlink weights."""

import argparse
from collections import Counter
from collections.abc import Callable
from typing import Any
from warnings import warn

import numpy as np

from .. import _native
from ..downlink import Downlink
from ..files.output import whole_file, write_npz
from ..files.soundings import SoundingSet
from ..pipeline import Pipeline, PipelineResult
from ..precoding import precode
from .options import add_method, add_per_device, hertz, number, whole_number
from .silence import Silence
from .snapshots import (
    add_snapshot_arguments,
    common_warnings,
    describe,
    device_labels,
    each_snapshot,
    read_input,
    stored_names,
)
from .summary import Report, table

MAX_OUTPUT_BYTES = 2**32
RATES = ("private_rate", "common_rate", "common_share", "rate", "min_rate")
Solver = Callable[[int, PipelineResult | None], PipelineResult]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_snapshot_arguments(parser)
    add = parser.add_argument
    add("--downlink-hz", type=hertz, metavar="F", help="the downlink carrier")
    add("--bandwidth-hz", type=hertz, default=0, metavar="B", help="(default: the carrier alone)")
    add("--subbands", type=whole_number(1, _native.limits["subbands"]), default=1, metavar="S")
    add_method(parser)
    add("--eta", type=number, default=0.9, metavar="E", help="gain correlation (default 0.9)")
    add("--csi", choices=["uplink", "downlink"], default="uplink", help="downlink: H is exact")
    add_per_device(parser, "--rate-weights", None, "maximise the least rate / weight")
    add("--max-antenna-power", type=number, metavar="P", help="of the total of 1")
    add("--max-iterations", type=int, metavar="N")
    add("--time-limit-s", type=number, metavar="T", help="for each snapshot's solver")
    add("--doppler-hz", type=number, default=0, metavar="F", help="to allow for, over --age-s")
    add("--age-s", type=number, default=0, metavar="T", help="from sounding to transmission")


def run(args: argparse.Namespace) -> Report:
    if args.downlink_hz is None and args.csi == "uplink":
        raise ValueError("give the downlink carrier with --downlink-hz")
    if args.downlink_hz is not None and args.downlink_hz < 1e6:
        raise ValueError(f"--downlink-hz is {args.downlink_hz:g}: give it as 2.14G or 2.14e9")
    if args.bandwidth_hz < 0 or (args.subbands > 1 and not args.bandwidth_hz):
        raise ValueError(f"--subbands {args.subbands} needs a positive --bandwidth-hz")
    if 0 < args.bandwidth_hz < 1e3:
        raise ValueError(f"--bandwidth-hz is {args.bandwidth_hz:g}: give its unit, as in 20M")
    soundings, seems_misread = read_input(args, needs_carrier=args.csi == "uplink")
    snapshots, devices, antennas, _ = soundings.H.shape
    size = 16 * snapshots * args.subbands * devices * antennas * (antennas + 3)
    if size > MAX_OUTPUT_BYTES:
        raise ValueError(
            f"the result would take {size:,} bytes, but the limit is {MAX_OUTPUT_BYTES:,}: "
            "use fewer snapshots or --subbands"
        )

    offsets_hz = args.bandwidth_hz * ((np.arange(args.subbands) + 0.5) / args.subbands - 0.5)
    solve = (
        _from_uplink(soundings, args)
        if args.csi == "uplink"
        else _exact(soundings, offsets_hz, args)
    )
    arrays: dict[str, Any] = {}
    warned: Counter[str] = Counter()
    with whole_file(args.output) as file:
        for snapshot, result in enumerate(each_snapshot(solve, snapshots, args)):
            warned.update(result.warnings)
            for name, value in _fields(result).items():
                if name not in arrays:
                    arrays[name] = np.empty((snapshots, *np.shape(value)), np.result_type(value))
                arrays[name][snapshot] = value
        subband_hz = (args.downlink_hz or soundings.carrier_hz) + offsets_hz
        write_npz(
            file,
            "weights",
            **arrays,
            subband_hz=subband_hz,
            method=args.method,
            slot=soundings.slot,
            device_name=stored_names(soundings),
        )
    return _report(soundings, arrays, common_warnings(warned, snapshots, seems_misread), args)


def _solver_settings(args: argparse.Namespace) -> dict[str, Any]:
    names = (
        "method",
        "snr_db",
        "rate_weights",
        "max_antenna_power",
        "max_iterations",
        "time_limit_s",
    )
    return {name: getattr(args, name) for name in names}


def _from_uplink(soundings: SoundingSet, args: argparse.Namespace) -> Solver:
    names = "downlink_hz", "bandwidth_hz", "eta", "doppler_hz", "age_s", "max_paths"
    pipeline = Pipeline(
        num_subbands=args.subbands,
        false_alarm_rate=args.false_alarm_rate,
        **{name: getattr(args, name) for name in names},
        **_solver_settings(args),
    )
    return lambda snapshot, previous: pipeline(soundings[snapshot], previous)


def _exact(soundings: SoundingSet, offsets_hz: Any, args: argparse.Namespace) -> Solver:
    """Each subband takes each device's measured subcarrier that is nearest to its middle."""
    freq_hz = soundings.freq_hz
    if args.downlink_hz is not None:
        shift_hz = args.downlink_hz - soundings.carrier_hz
        if freq_hz.min() <= shift_hz <= freq_hz.max():
            offsets_hz = offsets_hz + shift_hz
        elif soundings.carrier_hz and len(freq_hz) > 1:
            warn(
                f"H was measured at {soundings.carrier_hz:g} Hz, and is taken for the downlink as "
                "it is"
            )
    apart_hz = np.abs(offsets_hz[:, None] - freq_hz)
    if (
        len(freq_hz) > 1
        and (farthest_hz := apart_hz.min(axis=1).max()) > np.diff(np.sort(freq_hz)).max()
    ):
        warn(f"a subband lies {farthest_hz:g} Hz outside the measured band, and takes its edge")

    def solve(snapshot: int, previous: PipelineResult | None) -> PipelineResult:
        channel = np.stack(
            [
                H[:, np.where(H.any(axis=0), apart_hz, np.inf).argmin(axis=1)].T
                for H in soundings.H[snapshot].astype(complex)
            ],
            axis=1,
        )
        last = previous.precoding if previous else None
        precoding = precode(Downlink(channel), previous=last, **_solver_settings(args))
        covariance = np.zeros((*channel.shape, channel.shape[-1]), complex)
        served = np.asarray(channel.any(axis=(0, 2)))
        return PipelineResult([], Downlink(channel, covariance, served), precoding, [])

    return solve


def _fields(result: PipelineResult) -> dict[str, Any]:
    fields = {name: getattr(result.precoding, name) for name in ("weights", *RATES)}
    fields.update(vars(result.downlink), served=np.asarray(result.downlink.served, bool))
    if result.paths:
        for name in ("horizon_hz", "diffuse_share"):
            fields[name] = np.array([getattr(device, name) for device in result.paths])
    return fields


def _report(
    soundings: SoundingSet, arrays: dict[str, Any], warnings: list[str], args: argparse.Namespace
) -> Report:
    text, counts = describe(soundings)
    means = {name: arrays[name].mean(axis=0) for name in RATES}
    columns = {"private": "private_rate", "common share": "common_share", "total": "rate"}
    cells = {title: means[name] for title, name in columns.items()}
    if "horizon_hz" in arrays:
        means["horizon_hz"] = np.sort(arrays["horizon_hz"], axis=0)[len(soundings) // 2]
        cells["horizon (MHz)"] = means["horizon_hz"] / 1e6
        cells["diffuse"] = means["diffuse_share"] = arrays["diffuse_share"].mean(axis=0)
    labels = device_labels(soundings)
    rows = list(zip(labels, *cells.values(), strict=True))
    silence = Silence.judge(soundings, arrays["served"], args, exact=args.csi == "downlink")
    warnings += silence.warnings
    for device, missed in enumerate(np.count_nonzero(~arrays["served"], axis=0)):
        if missed and not silence.is_total and device not in silence.by_chance:
            warnings.append(
                f"device {labels[device]} has no path in {missed} of the snapshots, and is left "
                "out there"
            )
    return Report(
        f"{text}\n{args.method}: predicted rates in bit/s/Hz, the least {means['min_rate']:.2f}\n"
        f"{table(['device', *cells], rows)}\nwrote {args.output}",
        {
            **counts,
            "subbands": args.subbands,
            "method": args.method,
            **means,
            "output": args.output,
        },
        warnings,
        status=int(silence.is_total),
    )
