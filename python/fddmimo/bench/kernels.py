# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ kernels on one core, timed without the conversion of their arguments."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _native
from .._optional import MissingPackageError
from ..cell import Cell
from ..downlink import reconstruct_downlink
from ..paths import estimate_paths
from ..precoding import DOWNLINK_MODELS, achieved_rates, precode
from ..simulation.geometry import complex_normal
from ..simulation.scenarios import SCENARIOS, Scenario
from ..wmmse import cone_solver_s
from .chains import SoundingReceiver
from .timing import Timing, timing, use_cores

PAPER = SCENARIOS["paper"]


def _estimation(name: str, scenario: Scenario, repeats: int, check_every: int = 0) -> Timing:
    times_s, errors = [], []
    for seed in range(repeats):
        drop = scenario.draw(seed)
        for device, sounding in zip(drop.devices, drop.sound(seed), strict=True):
            found = estimate_paths(sounding, check_every=check_every)
            times_s.append(_native.last_call_s())
            truth = device.uplink.response(12, scenario.uplink_hz, sounding.freq_hz)
            errors.append(np.sum(np.abs(found.predict(sounding.freq_hz) - truth) ** 2))
    bound = 2 * scenario.num_paths * 10 ** (-scenario.uplink_snr_db / 10)
    return timing(name, times_s, f"{10 * np.log10(np.mean(errors) / bound):.2f} dB over the CRLB")


def estimator(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    yield (plain := _estimation("2D-NOMP, one device, paper", PAPER, repeats))
    yield _estimation("  with the self-check", PAPER, repeats, check_every=1)
    wide = _estimation(
        "  10 times the subcarriers",
        replace(PAPER, num_sounded=1280, sounded_spacing_hz=40e3),
        repeats // 4,
    )
    yield replace(wide, note=f"{wide.median_s / plain.median_s:.1f} times the time")


def _separate_and_estimate(num_devices: int, repeats: int) -> Timing:
    scenario = replace(SCENARIOS["nr"], num_devices=num_devices)
    receiver, times_s, counts = SoundingReceiver(Cell(num_devices=num_devices)), [], []
    for seed in range(repeats):
        soundings, taken_s = receiver.receive(scenario.draw(seed))
        for sounding in soundings:
            counts.append(len(estimate_paths(sounding).gain))
            taken_s += _native.last_call_s()
        times_s.append(taken_s)
    name = f"samples to paths, nr, {num_devices} devices, cold"
    return timing(name, times_s, f"{np.mean(counts):.2f} paths each")


def crowding(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    few, many = (_separate_and_estimate(count, repeats // 4) for count in (4, 12))
    yield few
    yield replace(many, note=f"{many.note}, in {many.median_s / few.median_s:.1f} times the time")


def _solving(method: str, drops: int) -> list[Timing]:
    """For `wmmse`, the whole and the part that is compiled code."""
    times_s, cone_times_s, rates = [], [], []
    for seed in range(drops):
        drop = PAPER.draw(seed)
        devices = [estimate_paths(each) for each in drop.sound(seed)]
        downlink = reconstruct_downlink(devices, PAPER.downlink_hz, model=DOWNLINK_MODELS[method])
        started_s, before_s = time.perf_counter(), cone_solver_s()
        weights = precode(downlink, method).weights
        is_native = method != "wmmse"
        times_s.append(_native.last_call_s() if is_native else time.perf_counter() - started_s)
        cone_times_s.append(cone_solver_s() - before_s)
        rates.append(achieved_rates(drop.downlink(), weights).min_rate)
    whole = timing(f"{method} solve, paper", times_s, rates=rates)
    return [whole, timing("  of that, in its compiled cone solver", cone_times_s)][: 2 - is_native]


def solvers(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    for method in ("robust", "gpi", "rzf"):
        yield from _solving(method, repeats)
    few = max(2, repeats // 20)
    try:
        _solving("wmmse", 1)  # which compiles it
    except MissingPackageError as error:
        yield Timing("wmmse solve, paper", np.nan, np.nan, str(error))
        return
    (whole, compiled), (gpi,) = _solving("wmmse", few), _solving("gpi", few)
    yield replace(whole, note=f"Python and CVXPY, on the first {few} drops")
    yield replace(compiled, note=f"{compiled.median_s / gpi.median_s:.0f} times gpi's time")
    yield replace(gpi, name="  gpi on those drops", note="the same objective; robust has another")


def decoder(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    rng, bits, snr = np.random.default_rng(0), 8448, 10 ** (0.9 / 10)
    block, times_s, errors = _native.coding.TransportFormat(bits // 8 - 3, bits, 2), [], 0
    for _ in range(2 * repeats):
        payload = rng.bytes(block.num_bytes)
        received = block.encode(payload, 0) + complex_normal(rng, bits) / np.sqrt(snr)
        errors += block.decode({0: received}, snr) != payload
        times_s.append(_native.last_call_s())
    note = (
        f"{bits / np.mean(times_s) / 1e6:.0f} Mb/s, with {errors / len(times_s):.1%} block errors"
    )
    yield timing("LDPC, 8448 bits, rate 1/2, 0.9 dB", times_s, note)
