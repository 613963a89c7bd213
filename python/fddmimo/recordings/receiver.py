# SPDX-License-Identifier: GPL-3.0-or-later
"""From a recording's samples to subcarriers, for a given timing and carrier offset."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.fft

from .._arrays import Complexes
from .._optional import optional_import
from .samples import Samples
from .schedule import Occasion, Schedule

MAX_SYMBOL_SAMPLES = 2**15
RAMP_SAMPLES = 4  # of a window that is no whole number of samples long


@dataclass(frozen=True)
class Timing:
    """How the senders' time and frequency lie in a recording. The default is perfect alignment."""

    origin: float = 0  # the sample at which slot 0 starts, which may be before the recording
    carrier_offset: float = 0  # in subcarriers
    clock: float = 1  # the recorder's sample rate over its nominal one, by the senders' clock

    @property
    def starts_with_frame(self) -> bool:
        """As our own recordings do. An origin that was measured is 0 only once it is taken so."""
        return self.origin == 0


class Receiver:
    """Times are in the recording's samples, at whatever rate those were taken."""

    def __init__(self, samples: Samples, schedule: Schedule) -> None:
        self.samples, self.schedule, cell = samples, schedule, schedule.cell
        self.body = samples.rate_hz / cell.subcarrier_spacing_hz  # a symbol without its prefix
        if not cell.num_subcarriers <= self.body <= MAX_SYMBOL_SAMPLES:
            raise ValueError(
                f"it has {samples.rate_hz:g} samples/s, but num_prb={cell.num_prb} at "
                f"subcarrier_spacing_hz={cell.subcarrier_spacing_hz:g} needs from "
                f"{cell.bandwidth_hz:g} to {MAX_SYMBOL_SAMPLES * cell.subcarrier_spacing_hz:g}: "
                "give the right ones with --cell"
            )
        scale = self.body / cell.fft_size
        prefixes = scale * np.array(cell.cyclic_prefixes)
        self.prefix, self.slot = float(prefixes.min()), scale * cell.slot_samples
        self._bodies = (np.cumsum(prefixes + self.body) - self.body).tolist()
        self._bins = np.arange(cell.num_subcarriers) - cell.num_subcarriers // 2
        # The window opens early by as much as a path may be early.
        self.advance = -self.delay_window(schedule.pattern[0])[0]

    def delay_window(self, occasion: Occasion) -> tuple[float, float]:
        """The earliest and the latest delay at which the senders' paths are told apart."""
        separator, rate_hz = self.schedule.separator(occasion), self.samples.rate_hz
        return separator.min_delay_s * rate_hz, separator.max_delay_s * rate_hz

    def start(self, occasion: Occasion, timing: Timing) -> float:
        """Of the symbol's body."""
        nominal = occasion.slot * self.slot + self._bodies[occasion.symbol]
        return timing.origin + timing.clock * nominal

    def holds(self, occasion: Occasion, timing: Timing) -> bool:
        opens = self.start(occasion, timing) - self.advance
        return self.samples.first - 1 < opens < self.samples.end - self.body + 1

    def occasions(self, timing: Timing, first: float, end: float) -> list[Occasion]:
        """Those whose bodies start between these samples."""
        slots = [int((each - timing.origin) / timing.clock // self.slot) for each in (first, end)]
        occasions = self.schedule.occasions(max(slots[0], 0), slots[1] + 1)
        return [each for each in occasions if first <= self.start(each, timing) < end]

    def demodulate(self, occasion: Occasion, timing: Timing) -> Complexes:
        """[antenna, subcarrier]. It is zero if a sample is not finite."""
        start, body = self.start(occasion, timing), self.body * timing.clock
        opens = start - self.advance
        if abs(body - round(body)) < 1e-6:
            first, weights = round(opens), np.ones(round(body))
        else:  # sloping ends that lie one body apart add up to 1, which keeps subcarriers apart
            ramp = min(RAMP_SAMPLES, self.advance)
            opens -= ramp / 2
            first = math.ceil(opens)
            since = first - opens + np.arange(math.ceil(body + ramp))
            weights = np.clip(since / ramp, 0, 1) - np.clip((since - body) / ramp, 0, 1)
        window = self.samples.read(first, len(weights))
        if not np.isfinite(window).all():
            return np.zeros((len(window), len(self._bins)), complex)
        turns = timing.carrier_offset / body * (first + np.arange(len(weights)))
        spectrum = self._transform(window * (weights * np.exp(-2j * np.pi * turns)), body)
        return spectrum * np.exp(2j * np.pi * self._bins * (start - first) / body) / np.sqrt(body)

    def _transform(self, window: Complexes, body: float) -> Complexes:
        if window.shape[1] == round(body):
            return scipy.fft.fft(window)[:, self._bins]
        return _zoom_transform(window.shape[1], len(self._bins), body)(window)


@lru_cache(4)
def _zoom_transform(num_samples: int, num_bins: int, body: float) -> Any:
    signal = optional_import("scipy.signal", "reading this sample rate")
    edge = num_bins // 2
    return signal.ZoomFFT(num_samples, (-edge, edge), num_bins, fs=body)
