# SPDX-License-Identifier: GPL-3.0-or-later
"""One line of the benchmark's table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Timing:
    name: str
    median_s: float
    p99_s: float
    note: str = ""
    min_rate: float | None = None  # achieved, in bit/s/Hz


def timing(
    name: str, times_s: Sequence[float], note: str = "", rates: Sequence[float] = ()
) -> Timing:
    median_s, p99_s = np.percentile(times_s, [50, 99])
    return Timing(name, median_s, p99_s, note, float(np.mean(rates)) if len(rates) else None)


def use_cores(count: int) -> None:
    """For this thread, and those that it starts."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-count:])
    if count == 1:
        # Or each woken block would take the core from the one that is still waking others.
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
