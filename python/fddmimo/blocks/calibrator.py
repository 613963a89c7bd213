# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that calibrates an array."""

import threading
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

from .._arrays import Complexes
from ..calibration import Calibration
from ..cell import Cell
from ..testbed.chain_probe import NUM_PERIODS, PERIOD, ChainProbe
from .base import PythonBlock, ports_of, streams

WORST_RESIDUAL_DB = -10
WORST_DISAGREEMENT = 0.1  # between two measurements of a chain's gain
SETTLING_S, LONGEST_S = 0.2, 1.0  # of the radios' own time


class _Capture(PythonBlock):
    """Lets one radio's samples by, but for a capture whenever one is asked for."""

    def __init__(self, cell: Cell, num_channels: int) -> None:
        super().__init__("calibrator", num_channels)
        self.samples = np.zeros((num_channels, PERIOD * NUM_PERIODS), np.complex64)
        self.is_full, self.time_s = threading.Event(), 0.0
        self._rate_hz, self._filled = cell.sample_rate_hz, 0

    def renew(self) -> None:
        self._filled = 0
        self.is_full.clear()

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        self.time_s = self.nitems_read(0) / self._rate_hz
        if self.is_full.is_set() or self.time_s < SETTLING_S:
            return len(input_items[0])
        room = self.samples[:, self._filled :]
        count = min(len(input_items[0]), room.shape[1])
        room[:, :count] = [items[:count] for items in input_items]
        self._filled += count
        if count == room.shape[1]:
            self.is_full.set()
        return count


def _disagreement(first: Calibration, second: Calibration) -> float:
    ratios = first.receive_gain / second.receive_gain, first.transmit_gain / second.transmit_gain
    return float(np.abs(np.subtract(ratios, 1)).max())


class calibrator(gr.hier_block2):  # type: ignore[misc]
    """Measures the gain, phase and delay of each antenna's radio chains against a reference radio.

    With N antennas, ports 0 to N - 1 come from and go to the array's radio, and port N the
    reference. Call `result` while the flowgraph runs.

    Args:
        cell: The settings that the base station and its devices share.
        angle_deg: Where the reference stands, in degrees from broadside (straight ahead) toward
            the last antenna. On a splitter it is 0.
        backoff_db: How far the transmit power lies below full scale, from 10 to 100 dB.
        elevation_deg: How far the reference stands above level, in degrees. On a splitter it is 0.
    """

    def __init__(
        self, cell: Cell, angle_deg: float = 0, backoff_db: float = 12, elevation_deg: float = 0
    ) -> None:
        if not 10 <= backoff_db <= 100:
            raise ValueError(f"backoff_db must be from 10 to 100, not {backoff_db}")
        ports = streams(cell.num_antennas + 1)
        super().__init__("calibrator", ports, ports)
        self._probe = probe = ChainProbe(cell, angle_deg, elevation_deg)
        self._found: Calibration | None = None
        # The two radios start at different times, so neither may wait for the other's samples.
        self._array, self._reference = _Capture(cell, cell.num_antennas), _Capture(cell, 1)
        listeners = [*ports_of(self._array, cell.num_antennas), (self._reference, 0)]
        for port, signal in enumerate([*probe.array_signals(), probe.reference_signal()]):
            self.connect((self, port), listeners[port])
            self.connect(
                blocks.vector_source_c(signal * 10 ** (-backoff_db / 20), True), (self, port)
            )

    def result(self, path: str | Path | None = None, timeout_s: float = 120) -> Calibration:
        """Waits for the measurement, and returns it.

        Args:
            path: A file to save it in, or None.
            timeout_s: How long to wait for the radios' samples, in seconds.

        Raises:
            ValueError: With the likely cause, if there is no sound measurement.
        """
        try:
            self._found = self._found or self._measure_until_steady(time.monotonic() + timeout_s)
        except (ValueError, TimeoutError) as error:
            raise ValueError(f"calibration failed: {error}") from error
        if path:
            self._found.save(path)
        return self._found

    def _measure_until_steady(self, deadline: float) -> Calibration:
        """Until two captures in a row are sound and agree."""
        captures, last = (self._array, self._reference), None
        give_up_s = max(each.time_s for each in captures) + LONGEST_S
        while True:
            if not all(each.is_full.wait(deadline - time.monotonic()) for each in captures):
                raise TimeoutError("no samples came from the radios")
            is_last_chance = min(each.time_s for each in captures) > give_up_s
            previous, last = last, None
            try:
                last = self._measure()
                if previous and _disagreement(previous, last) < WORST_DISAGREEMENT:
                    return last
                if previous and is_last_chance:
                    raise ValueError(
                        "the chains' phases do not hold still: do they share one clock?"
                    )
            except ValueError:
                if is_last_chance:
                    raise
            for each in captures:
                each.renew()

    def _measure(self) -> Calibration:
        for name, capture in [("array", self._array), ("reference", self._reference)]:
            if np.abs(capture.samples.view(np.float32)).max() > 0.98:
                raise ValueError(f"the {name}'s receiver clips: lower the gains")
        found = self._probe.measure(self._array.samples, self._reference.samples[0])
        residual_db = max(found.receive_residual_db, found.transmit_residual_db)
        if residual_db > WORST_RESIDUAL_DB:
            raise ValueError(
                f"the residual is {residual_db:.0f} dB: the reference needs a clear line of "
                "sight or a splitter, and enough gain"
            )
        return found
