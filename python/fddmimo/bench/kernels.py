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
from ..paths import Sounding, estimate_paths
from ..precoding import DOWNLINK_MODELS, achieved_rates, precode
from ..simulation.geometry import complex_normal
from ..simulation.scenarios import SCENARIOS, Scenario
from ..srs import generate_srs
from .timing import Timing, timing, use_cores

PAPER = SCENARIOS["paper"]
TRACKED_SOUNDINGS = 20  # as many as lie between two self-checks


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
    cell, scenario = (
        Cell(num_devices=num_devices),
        replace(SCENARIOS["nr"], num_devices=num_devices),
    )
    separator, rng = _native.SrsSeparator(cell, None), np.random.default_rng(0)
    times_s, counts = [], []
    for seed in range(repeats):
        noise = complex_normal(rng, cell.num_antennas, cell.num_subcarriers)
        received = 10 ** (-scenario.uplink_snr_db / 20) * noise
        for k, device in enumerate(scenario.draw(seed).devices):
            (srs,) = generate_srs(cell.srs(k), 0)
            H = device.uplink.response(
                cell.num_antennas, cell.uplink_hz, cell.freq_hz[srs.subcarriers]
            )
            received[:, srs.subcarriers] += H * srs.values
        soundings = separator.separate(received, 0)
        times_s.append(_native.last_call_s())
        for sounding in soundings:
            counts.append(len(estimate_paths(Sounding(**sounding)).gain))
            times_s[-1] += _native.last_call_s()
    name = f"sounding symbol to paths, nr, {num_devices} devices, cold"
    return timing(name, times_s, f"{np.mean(counts):.2f} paths each")


def crowding(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    few, many = (_separate_and_estimate(count, repeats // 4) for count in (4, 12))
    yield few
    yield replace(many, note=f"{many.note}, in {many.median_s / few.median_s:.1f} times the time")


def solvers(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    drops = [PAPER.draw(seed) for seed in range(repeats)]
    paths = [[estimate_paths(each) for each in drop.sound(seed)] for seed, drop in enumerate(drops)]

    def solve(method: str, count: int) -> Timing:
        times_s, rates = [], []
        for drop, devices in zip(drops[:count], paths, strict=False):
            downlink = reconstruct_downlink(
                devices, PAPER.downlink_hz, model=DOWNLINK_MODELS[method]
            )
            started = time.perf_counter()
            weights = precode(downlink, method).weights
            times_s.append(
                time.perf_counter() - started if method == "wmmse" else _native.last_call_s()
            )
            rates.append(achieved_rates(drop.downlink(), weights).min_rate)
        return timing(f"{method} solve, paper", times_s, rates=rates)

    few = max(2, repeats // 20)
    try:
        solve("wmmse", 1)  # which compiles it
        slow = solve("wmmse", few)
        yield replace(
            slow, note=f"first {few} drops, on which gpi reaches {solve('gpi', few).min_rate:.2f}"
        )
    except MissingPackageError as error:
        slow = Timing("wmmse solve, paper", np.nan, np.nan, str(error))
        yield slow
    for method in ("robust", "gpi"):
        fast = solve(method, repeats)
        ratio = slow.median_s / fast.median_s
        yield replace(fast, note=f"{ratio:.0f} times faster than wmmse" if ratio > 0 else "")
    yield solve("rzf", repeats)


def _chain(name: str, scenario: Scenario, drops: int, tracked: int) -> Timing:
    pipeline, times_s, rates = scenario.pipeline(), [], []
    for seed in range(drops):
        drop = scenario.draw(seed)
        truth, result = drop.downlink(), pipeline(drop.sound(seed)) if tracked else None
        for number in range(max(tracked, 1)):
            result = pipeline(drop.sound([seed, number]), result)
            times_s.append(_native.last_call_s())
            rates.append(achieved_rates(truth, result.precoding.weights).min_rate)
    return timing(
        f"soundings to weights, {name}, {'tracking' if tracked else 'cold'}", times_s, rates=rates
    )


def chains(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    for name in ("paper", "nr", "munich"):
        for tracked in (0, TRACKED_SOUNDINGS):
            yield _chain(
                name, SCENARIOS[name], repeats if name == "paper" else repeats // 4, tracked
            )


def large_array(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    scenario = replace(SCENARIOS["nr"], num_antennas=64, num_devices=12)
    yield _chain("nr at 64 x 12", scenario, max(2, repeats // 40), 0)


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
