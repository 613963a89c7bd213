# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air between an array and its devices, as a block."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native
from ..blocks.base import streams
from ..cell import Cell
from .air import ScenarioChoice, draw_in_cell, noise_var, per_device, propagation_config

MAX_START_SAMPLE = 10**9


class fdd_channel(gr.hier_block2):  # type: ignore[misc]
    """One geometry, applied to time samples in either direction or both.

    Inputs are the antennas (downlink), then the devices (uplink). Outputs are the devices, then the
    antennas. Two blocks with the same scenario and seed share their geometry, which is in `drop`.

    `scenario` is a name, a `Scenario`, or each device's uplink `Paths`. Both SNRs are those of a
    unit-power subcarrier through a unit-power channel. A device switches on at the array's sample
    `start_sample`, with carriers that are off by `offset_ppm`. These two and `snr_db` take one
    value, or one for each device.
    """

    def __init__(
        self,
        cell: Cell,
        scenario: ScenarioChoice = "nr",
        *,
        direction: str = "both",
        snr_db: ArrayLike = 30,
        uplink_snr_db: float = 10,
        eta: float | None = None,
        speed_m_s: float = 0,
        offset_ppm: ArrayLike = 0,
        start_sample: ArrayLike = 0,
        seed: int = 0,
    ) -> None:
        if direction not in ("uplink", "downlink", "both"):
            raise ValueError(f"direction must be uplink, downlink or both, not {direction!r}")
        self._offsets = per_device("offset_ppm", offset_ppm, cell) * 1e-6
        self._starts = per_device("start_sample", start_sample, cell).astype(int)
        if np.any(self._starts < 0) or np.any(self._starts > MAX_START_SAMPLE):
            raise ValueError(
                f"start_sample must be from 0 to {MAX_START_SAMPLE}, not {start_sample!r}"
            )
        if seed < 0:
            raise ValueError(f"seed must not be negative, but is {seed}")
        self._cell = cell
        self.drop = draw_in_cell(cell, scenario, eta, seed)
        self._downlink, self._uplink = (
            _native.PathChannel(cell, propagation_config(cell, self.drop, up, snr, speed_m_s, seed))
            for up, snr in [(False, snr_db), (True, uplink_snr_db)]
        )

        down, up = direction != "uplink", direction != "downlink"
        antennas, devices = cell.num_antennas, cell.num_devices
        super().__init__(
            "fdd_channel",
            streams(down * antennas + up * devices),
            streams(down * devices + up * antennas),
        )
        for n in range(antennas):
            if down:
                self.connect((self, n), (self._downlink, n))
            if up:
                self.connect((self._uplink, n), (self, down * devices + n))
        for k in range(devices):
            if down:
                self.connect(
                    (self._downlink, k), *self._clock_error(k, -1, cell.downlink_hz), (self, k)
                )
            if up:
                self.connect(
                    (self, down * antennas + k),
                    *self._clock_error(k, 1, cell.uplink_hz),
                    (self._uplink, k),
                )

    def set_snr_db(self, snr_db: ArrayLike) -> None:
        self._downlink.set_noise_var(noise_var(self._cell, False, snr_db))

    def set_uplink_snr_db(self, uplink_snr_db: float) -> None:
        self._uplink.set_noise_var(noise_var(self._cell, True, uplink_snr_db))

    def _clock_error(self, device: int, sign: int, carrier_hz: float) -> list[Any]:
        """What a device's own clock does to its uplink (+1), or its downlink (-1)."""
        shift, offset_hz = int(self._starts[device]), self._offsets[device] * carrier_hz
        if not shift and not offset_hz:
            return []
        return [_native.ClockError(self._cell, sign * shift, sign * offset_hz)]
