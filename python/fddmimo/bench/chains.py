# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels from soundings, or from samples, to weights."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _native
from .._arrays import Complexes
from ..cell import Cell
from ..paths import Sounding
from ..precoding import achieved_rates
from ..simulation.geometry import complex_normal
from ..simulation.scenarios import SCENARIOS, Drop, Scenario
from ..srs import generate_srs
from .timing import Timing, timing, use_cores

NR = SCENARIOS["nr"]
TRACKED_SOUNDINGS = 20  # as many as lie between two self-checks
SRS_SYMBOL = 13


class SoundingReceiver:
    """Takes a drop's soundings out of its samples, and times that."""

    def __init__(self, cell: Cell) -> None:
        self._cell, self._separator = cell, _native.SrsSeparator(cell, None)
        self._rng = np.random.default_rng(0)

    def _slot(self, drop: Drop) -> Complexes:
        cell = self._cell
        noise = complex_normal(self._rng, cell.num_antennas, cell.num_subcarriers)
        received = 10 ** (-drop.scenario.uplink_snr_db / 20) * noise
        for k, device in enumerate(drop.devices):
            (srs,) = generate_srs(cell.srs(k), 0)
            freq_hz = cell.freq_hz[srs.subcarriers]
            H = device.uplink.response(cell.num_antennas, cell.uplink_hz, freq_hz)
            received[:, srs.subcarriers] += H * srs.values
        bins = np.zeros((cell.num_antennas, cell.fft_size), complex)
        bins[:, np.arange(cell.num_subcarriers) - cell.num_subcarriers // 2] = received
        # Of a symbol that fills the whole slot, the last is one with its prefix.
        return np.fft.ifft(bins, norm="ortho")[:, np.arange(-cell.slot_samples, 0) % cell.fft_size]

    def receive(self, drop: Drop) -> tuple[list[Sounding], float]:
        symbol = _native.demodulate_symbol(self._cell, SRS_SYMBOL, self._slot(drop))
        taken_s = _native.last_call_s()
        soundings = self._separator.separate(symbol, 0)
        return [Sounding(**each) for each in soundings], taken_s + _native.last_call_s()


def _chain(
    name: str, scenario: Scenario, drops: int, is_tracking: bool, cell: Cell | None = None
) -> Timing:
    """From the samples of a cell, if there is one."""
    receiver = cell and SoundingReceiver(cell)
    pipeline, times_s, rates = scenario.pipeline(), [], []
    for seed in range(drops):
        drop = scenario.draw(seed)
        truth, result = drop.downlink(), None
        for number in range(1 + is_tracking * TRACKED_SOUNDINGS):
            soundings, taken_s = (
                receiver.receive(drop) if receiver else (drop.sound([seed, number]), 0.0)
            )
            result = pipeline(soundings, result)
            if number > 0 or not is_tracking:
                times_s.append(taken_s + _native.last_call_s())
                rates.append(achieved_rates(truth, result.precoding.weights).min_rate)
    source, state = "samples" if cell else "soundings", "tracking" if is_tracking else "cold"
    return timing(f"{source} to weights, {name}, {state}", times_s, rates=rates)


def chains(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    for name in ("paper", "nr", "munich"):
        yield _chain(name, SCENARIOS[name], repeats, False)
        yield _chain(name, SCENARIOS[name], repeats // 4, True)


def from_samples(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    yield _chain("nr", NR, repeats // 4, False, Cell())
    yield _chain("nr", NR, repeats // 8, True, Cell())


def large_array(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    scenario = replace(NR, num_antennas=64, num_devices=12)
    yield _chain("nr at 64 x 12", scenario, max(2, repeats // 10), False)
    yield _chain("nr at 64 x 12", scenario, max(1, repeats // 50), True)


def panels(repeats: int) -> Iterator[Timing]:
    use_cores(1)
    for layout, ports in {"4x4": 16, "4x8x2": 64}.items():
        shape = replace(NR, num_antennas=ports)
        line = _chain(f"a line of {ports}", shape, repeats // 4, False)
        panel = _chain(f"a {layout} panel", replace(shape, array=layout), repeats // 4, False)
        yield line
        yield replace(panel, note=f"{panel.median_s / line.median_s:.2f} times the line's time")
