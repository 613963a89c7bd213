# SPDX-License-Identifier: GPL-3.0-or-later
"""What `estimate` and `precode` share: their input, and the loop over its snapshots."""

import argparse
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar
from warnings import warn

import numpy as np

from ..files.channel.channels import read_channels
from ..files.channel.layout import AXES
from ..files.misreading.doubts import doubt_about
from ..files.soundings import SoundingSet
from ..progress import Progress
from .channel_input import add_layout_arguments, layout_of
from .options import num_cores, number, whole_number
from .recording_input import add_recording_arguments, is_recording, read_recording
from .summary import printable

Result = TypeVar("Result")
INPUTS = ".npz, .npy, .mat, HDF5, CSV, SigMF, or a SigMF or raw complex64 file for each antenna"
BENT_BY_MISREADING = (
    "the wavefronts are not plane, but the file seems misread: settle that before you suspect the "
    "array"
)


def add_snapshot_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, nargs="+", metavar="IN", help=INPUTS)
    add("-o", "--output", type=Path, required=True, metavar="OUT.npz")
    add("--threads", type=whole_number(1, 1024), default=num_cores(), metavar="T")
    add("--max-paths", type=int, default=32, metavar="L", help="for each device (default 32)")
    add("--false-alarm-rate", type=number, default=0.01, metavar="P", help="(default 0.01)")
    add("--track", action="store_true", help="start each snapshot from the last, as the blocks do")
    add_recording_arguments(parser)
    add_layout_arguments(parser)


def read_input(args: argparse.Namespace, *, needs_carrier: bool = True) -> tuple[SoundingSet, bool]:
    """The soundings, and whether they seem misread, which has then been warned of."""
    if any(is_same_file(path, args.output) for path in args.input):
        raise ValueError(f"the output would overwrite the input {args.output}")
    layout = layout_of(args)
    if is_recording(args):
        return read_recording(args, layout), False
    soundings = read_channels(args.input[0], layout, needs_carrier=needs_carrier)
    if doubt := doubt_about(args.input[0], soundings, layout):
        warn(doubt)
    return soundings, bool(doubt)


def is_same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def describe(soundings: SoundingSet) -> tuple[str, dict[str, Any]]:
    """What was read, as facts and as text whose first line is the shape."""
    counts = {f"{axis}s": length for axis, length in zip(AXES, soundings.H.shape, strict=True)}
    text = ", ".join(f"{n} {name if n > 1 else name[:-1]}" for name, n in counts.items())
    facts: dict[str, Any] = dict(counts)
    if (names := stored_names(soundings)) is not None:
        facts["device_name"] = names
    if soundings.arrivals:
        facts["arrivals"] = [asdict(arrival) for arrival in soundings.arrivals]
        text += f"\n{soundings.arrivals[0]}"
    return text, facts


def stored_names(soundings: SoundingSet) -> Any:
    """As an array of text, which needs no pickle."""
    return None if soundings.device_name is None else np.array(soundings.device_name, str)


def device_labels(soundings: SoundingSet, longest: int = 40) -> list[str]:
    """Each device's number, by which the outputs hold it, and any name."""
    if soundings.device_name is None:
        return [str(device) for device in range(soundings.H.shape[1])]
    return [f"{k} ({printable(name, longest)})" for k, name in enumerate(soundings.device_name)]


def common_warnings(warned: Counter[str], num_snapshots: int, seems_misread: bool) -> list[str]:
    """Those of at least one snapshot in four: one odd sounding is no reason to alarm anyone."""
    return [
        BENT_BY_MISREADING if seems_misread and "uncalibrated" in warning else warning
        for warning, count in warned.items()
        if 4 * count >= num_snapshots
    ]


def each_snapshot(
    work: Callable[[int, Any], Result], count: int, args: argparse.Namespace
) -> Iterator[Result]:
    """`work(snapshot, previous result or None)` for every snapshot, in order."""
    with Progress("snapshots", count) as progress, ThreadPoolExecutor(args.threads) as pool:
        ahead: deque[Future[Result]] = deque()
        result: Any = None
        for snapshot in range(count):
            if args.track or args.threads == 1:
                result = work(snapshot, result if args.track else None)
            else:
                for upcoming in range(
                    snapshot + len(ahead), min(snapshot + 2 * args.threads, count)
                ):
                    ahead.append(pool.submit(work, upcoming, None))
                result = ahead.popleft().result()
            yield result
            progress.update(snapshot + 1)
