# SPDX-License-Identifier: GPL-3.0-or-later
"""Each end of a link with full queues, on two cores."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..blocks.device import device
from ..cell import Cell
from ..simulation.link import Link
from . import replay
from .timing import Timing, timing, use_cores

RUNS = 5
USRP_LEAD_SLOTS = 8


def _speed(name: str, cell: Cell, samples: Any, make: Callable[[Cell], Any]) -> Timing:
    efforts = [replay.run_freely(cell, samples, make(cell)) for _ in range(RUNS)]
    wall_s = [effort.wall_s for effort in efforts]
    cpu_ms = 1e3 * np.median([effort.cpu_s for effort in efforts])
    speed = cell.slot_duration_s / np.median(wall_s)
    return timing(name, wall_s, f"{speed:.2f} times real time, and {cpu_ms:.2f} ms of CPU")


def _punctuality(name: str, cell: Cell, samples: Any, make: Callable[[Cell], Any]) -> Timing:
    """The answer to a slot must be ready `lead_slots` after that slot's start."""
    delays_s = np.concatenate([replay.run_paced(cell, samples, make(cell)) for _ in range(RUNS)])
    deadline_s = (cell.lead_slots - 1) * cell.slot_duration_s
    note = f"{np.mean(delays_s > deadline_s):.0%} miss their deadline of {1e3 * deadline_s:g} ms"
    return timing(f"{name}: answer's delay", list(delays_s), note)


def _rows(label: str, cell: Cell, num_slots: int, with_device: bool = True) -> Iterator[Timing]:
    heard = replay.record(cell, num_slots)
    air_s = num_slots * cell.slot_duration_s
    load_bit_s = 8 * len(replay.PAYLOAD) * np.mean(heard.delivered) / air_s
    ends: list[Any] = [("Base Station", heard.uplink, replay.loaded_station)]
    ends += [("Device", heard.downlink, device)] * with_device
    for end, samples, make in ends:
        name = f"{end}, {label}"
        speed = _speed(f"{name}: one slot", cell, samples, make)
        yield replace(speed, note=f"{speed.note}, at {load_bit_s / 1e6:.0f} Mb/s a device")
        yield _speed(f"{name}: the harness alone", cell, samples, lambda _: None)
        yield _punctuality(name, cell, samples, make)


def real_time(repeats: int) -> Iterator[Timing]:
    use_cores(2)
    slots = int(np.clip(3 * repeats // 2, 40, 600))  # a recording takes 1.5 MB a slot
    yield from _rows("20 MHz, period 10", Cell(num_prb=51, srs_period_slots=10), slots)
    yield from _rows("20 MHz, period 1", Cell(num_prb=51), slots, with_device=False)
    early = Cell(num_prb=51, srs_period_slots=10, lead_slots=USRP_LEAD_SLOTS)
    yield from _rows(f"20 MHz, period 10, lead {USRP_LEAD_SLOTS}", early, slots)
    small = Cell(
        num_antennas=4, num_devices=2, subcarrier_spacing_hz=15e3, num_prb=25, num_subbands=5
    )
    yield from _rows("4 x 2, 5 MHz", small, slots)


def goodput(repeats: int) -> Iterator[Timing]:
    """What those speeds deliver to the worst device, over several drops."""
    use_cores(2)
    slots = max(20, repeats // 2)
    for period in (10, 1):
        cell, times_s, rates_bit_s = Cell(num_prb=51, srs_period_slots=period), [], []
        for seed in range(max(1, repeats // 25)):
            started_s = time.perf_counter()
            delivered = Link(cell, "nr", seed=seed).saturate(slots, slots, len(replay.PAYLOAD))
            times_s.append((time.perf_counter() - started_s) / (2 * slots))
            bits = 8 * len(replay.PAYLOAD) * min(map(len, delivered))
            rates_bit_s.append(bits / (slots * cell.slot_duration_s))
        yield timing(
            f"the whole link simulated, 20 MHz, period {period}: one slot",
            times_s,
            f"{np.mean(rates_bit_s) / 1e6:.1f} Mb/s to the worst device",
            [rate / cell.bandwidth_hz for rate in rates_bit_s],
        )
