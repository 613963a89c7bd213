# SPDX-License-Identifier: GPL-3.0-or-later
"""Time each stage and the whole chain, beside the rate that each reaches."""

import argparse
import multiprocessing
import os
import re
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import _native
from ..bench import flowgraphs, kernels
from ..bench.timing import Timing, timing, use_cores
from ..files.soundings import SoundingSet
from ..progress import Progress
from . import precode
from .options import whole_number
from .report import Report, table


def snapshots(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    parser, medians_s = argparse.ArgumentParser(), []
    precode.add_arguments(parser)
    soundings = [kernels.PAPER.draw(seed).sound(seed) for seed in range(repeats // 4)]
    with tempfile.TemporaryDirectory() as folder:
        for factor in (1, 10):
            SoundingSet.stack(soundings * factor).save(path := f"{folder}/in.npz")
            args, times_s = (
                parser.parse_args([path, "-o", f"{folder}/out.npz", "--downlink-hz=2655M"]),
                [],
            )
            for _ in range(3):
                started = time.perf_counter()
                precode.run(args)
                times_s.append(time.perf_counter() - started)
            medians_s.append(sorted(times_s)[1])
            note = f"{medians_s[-1] / medians_s[0]:.1f} times the time" if factor > 1 else ""
            yield timing(f"fddmimo precode, {factor * len(soundings)} snapshots", times_s, note)


GROUPS = {
    group.__name__: group
    for group in [
        kernels.estimator,
        kernels.crowding,
        kernels.solvers,
        kernels.chains,
        flowgraphs.block_chains,
        kernels.large_array,
        snapshots,
        flowgraphs.weighting,
        kernels.decoder,
        flowgraphs.real_time,
    ]
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        nargs="+",
        choices=GROUPS,
        default=list(GROUPS),
        metavar="GROUP",
        help=", ".join(GROUPS),
    )
    parser.add_argument(
        "--repeats", type=whole_number(8, 2000), default=400, metavar="N", help="(default 400)"
    )


def _first_match(path: str, pattern: str) -> str:
    found = re.search(pattern, Path(path).read_text())
    return found[1] if found else ""


def _measure(group: str, repeats: int) -> list[dict[str, Any]]:
    timings = list(GROUPS[group](repeats))
    peak_bytes = 1024 * int(_first_match("/proc/self/status", r"VmHWM:\s*(\d+)"))
    return [{**asdict(each), "group": group, "peak_memory_bytes": peak_bytes} for each in timings]


def run(args: argparse.Namespace) -> Report:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    results = []
    # Each group gets a new process, so that its peak memory is its own.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with pool, Progress("benchmarks", len(args.only)) as progress:
        for done, group in enumerate(args.only, 1):
            results += pool.submit(_measure, group, args.repeats).result()
            progress.update(done)

    rows = [
        (
            each["name"],
            f"{1e3 * each['median_s']:.3f}",
            f"{1e3 * each['p99_s']:.3f}",
            each["min_rate"] or "",
            round(each["peak_memory_bytes"] / 1e6),
        )
        for each in results
    ]
    lines = table(["", "median\nms", "p99\nms", "rate\nbit/s/Hz", "peak\nMB"], rows).splitlines()
    notes = ["", "", *(each["note"] for each in results)]
    cpu, instructions = (
        _first_match("/proc/cpuinfo", r"model name\s*: (.*)"),
        _native.instruction_set(),
    )
    return Report(
        "\n".join(
            [
                f"{cpu}, {instructions}",
                *(f"{a}  {b}".rstrip() for a, b in zip(lines, notes, strict=True)),
            ]
        ),
        dict(cpu=cpu, instruction_set=instructions, repeats=args.repeats, results=results),
    )
