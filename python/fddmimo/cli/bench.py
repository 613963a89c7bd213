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
from ..bench import beside, chains, flowgraphs, kernels, real_time
from ..bench.timing import Timing, timing, use_cores
from ..files.soundings import SoundingSet
from ..progress import Progress
from . import precode
from .options import whole_number
from .summary import Report, table

Results = list[dict[str, Any]]
HEADER = ["", "median\nms", "p99\nms", "rate\nbit/s/Hz"]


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
        chains.chains,
        chains.from_samples,
        flowgraphs.block_chains,
        chains.large_array,
        chains.panels,
        snapshots,
        flowgraphs.weighting,
        kernels.decoder,
        real_time.real_time,
        real_time.goodput,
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
    parser.add_argument(
        "--beside",
        metavar="PYTHON",
        help="an interpreter with another release installed, which takes turns with this one in "
        + ", ".join(beside.MODULE_OF_GROUP),
    )
    parser.add_argument(
        "--rounds",
        type=whole_number(1, 20),
        default=1,
        metavar="N",
        help="run each group so often, and keep each row's fastest: for a shared host (default 1)",
    )


def _first_match(path: str, pattern: str) -> str:
    found = re.search(pattern, Path(path).read_text())
    return found[1] if found else ""


def _measure(group: str, repeats: int) -> Results:
    timings = list(GROUPS[group](repeats))
    peak_bytes = 1024 * int(_first_match("/proc/self/status", r"VmHWM:\s*(\d+)"))
    return [{**asdict(each), "group": group, "peak_memory_bytes": peak_bytes} for each in timings]


def _fastest(rounds: list[Results]) -> Results:
    """Each row from the round in which it was least disturbed."""
    each_row = zip(*rounds, strict=True)
    return [min(rows, key=lambda row: row["median_s"] * row["p99_s"]) for rows in each_row]


def _with_notes(header: list[str], rows: list[Any], results: Results) -> list[str]:
    notes = ["", "", *(each["note"] for each in results)]
    lines = table(header, rows).splitlines()
    return [f"{line}  {note}".rstrip() for line, note in zip(lines, notes, strict=True)]


def _cells(row: dict[str, Any]) -> list[object]:
    times = [f"{1e3 * row[key]:.3f}" for key in ("median_s", "p99_s")]
    return [row["name"], *times, row["min_rate"] or ""]


def _own_table(results: Results) -> list[str]:
    rows = [[*_cells(each), round(each["peak_memory_bytes"] / 1e6)] for each in results]
    return _with_notes([*HEADER, "peak\nMB"], rows, results)


def _other_table(others: Results, results: Results) -> list[str]:
    own_rows, rows = {each["name"]: each for each in results}, []
    for other in others:
        own = own_rows[other["name"]]
        gain = f"{own['min_rate'] / other['min_rate'] - 1:+.1%}" if other["min_rate"] else ""
        rows.append(
            [*_cells(other), *(other[key] / own[key] for key in ("median_s", "p99_s")), gain]
        )
    return _with_notes([*HEADER, "over our\nmedian", "over our\np99", "our\nrate"], rows, others)


def run(args: argparse.Namespace) -> Report:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    other_installation = args.beside and beside.find_installation(args.beside)
    results: Results = []
    others: Results = []
    # Each group gets a new process, so that its peak memory is its own.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with pool, Progress("benchmarks", len(args.only)) as progress:
        for done, group in enumerate(args.only, 1):
            own_rounds, other_rounds = [], []
            for _ in range(args.rounds):
                own_rounds.append(pool.submit(_measure, group, args.repeats).result())
                if args.beside and group in beside.MODULE_OF_GROUP:
                    other_rounds.append(beside.measure(args.beside, group, args.repeats))
            results += _fastest(own_rounds)
            others += _fastest(other_rounds)
            progress.update(done)

    cpu = _first_match("/proc/cpuinfo", r"model name\s*: (.*)")
    instructions = _native.instruction_set()
    lines = [f"{cpu}, {instructions}", *_own_table(results)]
    facts = dict(cpu=cpu, instruction_set=instructions, repeats=args.repeats, results=results)
    if others:
        lines += ["", f"Beside it, {other_installation}", *_other_table(others, results)]
        facts["beside"] = dict(installation=other_installation, results=others)
    return Report("\n".join(lines), facts)
