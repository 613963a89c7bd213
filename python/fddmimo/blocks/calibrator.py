# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that calibrates an array."""

import threading
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

from .._arrays import Complexes
from ..calibration import Calibration
from ..cell import Cell
from ..testbed.chain_probe import NUM_PERIODS, PERIOD, ChainProbe
from .base import PythonBlock, streams

WORST_RESIDUAL_DB = -10
SETTLING_S, LONGEST_S = 0.2, 1.0  # of the radios' own time


class _Listener(PythonBlock):
    """Measures capture after capture, until two in a row are sound and agree."""

    def __init__(self, cell: Cell, probe: ChainProbe) -> None:
        super().__init__("calibrator", cell.num_antennas + 1)
        self._probe, self._rate_hz = probe, cell.sample_rate_hz
        self._samples = np.zeros((cell.num_antennas + 1, PERIOD * NUM_PERIODS), np.complex64)
        self._last: Calibration | None = None
        self.outcome: Calibration | ValueError = ValueError("no samples came from the radios")
        self.finished = threading.Event()

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        # Measuring may overflow a radio, so three captures' worth is let by after each.
        size = self._samples.shape[1]
        turn, filled = divmod(self.nitems_read(0), size)
        count = min(len(input_items[0]), size - filled)
        if self.finished.is_set() or turn % 4 or turn * size < SETTLING_S * self._rate_hz:
            return count
        self._samples[:, filled : filled + count] = [items[:count] for items in input_items]
        if filled + count == size and (self._measure() or turn * size > LONGEST_S * self._rate_hz):
            self.finished.set()
        return count

    def _measure(self) -> bool:
        last, self._last = self._last, None
        try:
            if np.abs(self._samples.view(np.float32)).max() > 0.98:
                raise ValueError("a receiver clips: lower the gains")
            self._last = found = self._probe.measure(self._samples[:-1], self._samples[-1])
            if (
                residual_db := max(found.receive_residual_db, found.transmit_residual_db)
            ) > WORST_RESIDUAL_DB:
                raise ValueError(
                    f"the residual is {residual_db:.0f} dB: the reference needs a clear line of "
                    "sight or a splitter, and enough gain"
                )
            if last is None or _disagreement(last, found) > 0.1:
                raise ValueError("the chains' phases do not hold still: do they share one clock?")
            self.outcome = found
        except ValueError as error:
            self.outcome = error
        return isinstance(self.outcome, Calibration)


def _disagreement(first: Calibration, second: Calibration) -> float:
    ratios = first.receive_gain / second.receive_gain, first.transmit_gain / second.transmit_gain
    return float(np.abs(np.subtract(ratios, 1)).max())


class calibrator(gr.hier_block2):  # type: ignore[misc]
    """Ports 0 to N - 1 go to and from the array's radio, and port N the reference radio.

    The reference stands `angle_deg` from broadside, toward the last antenna; on a splitter, that
    is 0. Call `result` while the flowgraph runs.
    """

    def __init__(self, cell: Cell, angle_deg: float = 0, backoff_db: float = 12) -> None:
        if not 10 <= backoff_db <= 100:
            raise ValueError(f"backoff_db must be from 10 to 100, not {backoff_db}")
        ports = streams(cell.num_antennas + 1)
        super().__init__("calibrator", ports, ports)
        probe = ChainProbe(cell, angle_deg)
        self._listener = _Listener(cell, probe)
        for port, signal in enumerate([*probe.array_signals(), probe.reference_signal()]):
            self.connect((self, port), (self._listener, port))
            self.connect(
                blocks.vector_source_c(signal * 10 ** (-backoff_db / 20), True), (self, port)
            )

    def result(self, path: str | Path | None = None, timeout_s: float = 120) -> Calibration:
        """Waits for the measurement, and saves it if there is a `path`.

        Raises ValueError, with the likely cause, if there is no sound one.
        """
        self._listener.finished.wait(timeout_s)
        outcome = self._listener.outcome
        if isinstance(outcome, ValueError):
            raise ValueError(f"calibration failed: {outcome}")
        if path:
            outcome.save(path)
        return outcome
