# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air between an array and its devices, as a block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native
from ..blocks.base import Port, ports_of, streams
from ..cell import Cell
from .air import (
    ScenarioChoice,
    draw_in_cell,
    flight_samples,
    noise_var,
    per_device,
    propagation_config,
)
from .front_end import FrontEnd, RadioChoice, front_end_config, front_end_of

MAX_START_SAMPLE = 10**9


class fdd_channel(gr.hier_block2):  # type: ignore[misc]
    """One geometry and the radios at its ends, applied to time samples in one direction or both.

    Inputs are the antennas (downlink), then the devices (uplink). Outputs are the devices, then the
    antennas. Two blocks with the same scenario and seed share their geometry, which is in `drop`.

    `scenario` is a name, a `Scenario`, or each device's uplink `Paths`. Both SNRs are those of a
    unit-power subcarrier through a unit-power channel. `array_radio` and `device_radios` are each a
    `FrontEnd`, a model such as "b210", or None for an ideal radio.

    These take one value, or one for each device, as `snr_db` and `device_radios` do:
    offset_ppm: the error of its crystal, which drives both carriers and the sample clock.
    start_sample: of the array, at which it switches on.
    distance_m: delays both directions. The loss that goes with it is `path_loss_db`.
    path_loss_db: weakens both directions, unless the uplink has an `uplink_path_loss_db`.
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
        array_radio: RadioChoice = None,
        device_radios: RadioChoice | Sequence[RadioChoice] = None,
        distance_m: ArrayLike = 0,
        path_loss_db: ArrayLike = 0,
        uplink_path_loss_db: ArrayLike | None = None,
    ) -> None:
        if direction not in ("uplink", "downlink", "both"):
            raise ValueError(f"direction must be uplink, downlink or both, not {direction!r}")
        starts = per_device("start_sample", start_sample, cell)
        if np.any(starts < 0) or np.any(starts > MAX_START_SAMPLE):
            raise ValueError(
                f"start_sample must be from 0 to {MAX_START_SAMPLE}, not {start_sample!r}"
            )
        if seed < 0:
            raise ValueError(f"seed must not be negative, but is {seed}")
        self._cell, self._seed = cell, seed
        self._array_radio = front_end_of(array_radio, cell)
        self._device_radios = _device_radios(device_radios, cell)
        self._clocks = [
            dict(offset_ppm=ppm, start_sample=int(start), flight_samples=flight)
            for ppm, start, flight in zip(
                per_device("offset_ppm", offset_ppm, cell),
                starts,
                flight_samples(cell, distance_m),
                strict=True,
            )
        ]
        self.drop = draw_in_cell(cell, scenario, eta, seed)
        self._downlink, self._uplink = (
            _native.PathChannel(cell, propagation_config(cell, self.drop, up, snr, speed_m_s, seed))
            for up, snr in [(False, snr_db), (True, uplink_snr_db)]
        )
        self.set_path_loss_db(path_loss_db, uplink_path_loss_db)

        down, up = direction != "uplink", direction != "downlink"
        antennas, devices = cell.num_antennas, cell.num_devices
        super().__init__(
            "fdd_channel",
            streams(down * antennas + up * devices),
            streams(down * devices + up * antennas),
        )
        if down:
            self._connect_array(ports_of(self, antennas), ports_of(self._downlink, antennas), True)
            self._connect_devices(ports_of(self._downlink, devices), ports_of(self, devices), False)
        if up:
            inputs = ports_of(self, devices, first=down * antennas)
            outputs = ports_of(self, antennas, first=down * devices)
            self._connect_devices(inputs, ports_of(self._uplink, devices), True)
            self._connect_array(ports_of(self._uplink, antennas), outputs, False)

    def set_snr_db(self, snr_db: ArrayLike) -> None:
        self._downlink.set_noise_var(noise_var(self._cell, False, snr_db))

    def set_uplink_snr_db(self, uplink_snr_db: float) -> None:
        self._uplink.set_noise_var(noise_var(self._cell, True, uplink_snr_db))

    def set_path_loss_db(
        self, path_loss_db: ArrayLike, uplink_path_loss_db: ArrayLike | None = None
    ) -> None:
        if uplink_path_loss_db is None:
            uplink_path_loss_db = path_loss_db
        self._downlink.set_path_loss_db(per_device("path_loss_db", path_loss_db, self._cell))
        self._uplink.set_path_loss_db(
            per_device("uplink_path_loss_db", uplink_path_loss_db, self._cell)
        )

    def _connect_array(self, sources: list[Port], sinks: list[Port], transmits: bool) -> None:
        config = front_end_config(
            self._array_radio, self._cell, at_array=True, transmits=transmits, seed=[self._seed]
        )
        self._connect(sources, None if self._array_radio == FrontEnd() else config, sinks)

    def _connect_devices(self, sources: list[Port], sinks: list[Port], transmits: bool) -> None:
        for k, (radio, clock) in enumerate(zip(self._device_radios, self._clocks, strict=True)):
            seed = [self._seed, k + 1]
            config = front_end_config(
                radio, self._cell, at_array=False, transmits=transmits, seed=seed, **clock
            )
            is_ideal = radio == FrontEnd() and not any(clock.values())
            self._connect([sources[k]], None if is_ideal else config, [sinks[k]])

    def _connect(
        self, sources: list[Port], config: dict[str, Any] | None, sinks: list[Port]
    ) -> None:
        """Through a front end, or with no `config` directly."""
        block = _native.FrontEndBlock(self._cell, config) if config else None
        for channel, (source, sink) in enumerate(zip(sources, sinks, strict=True)):
            self.connect(source, *([(block, channel)] if config else []), sink)


def _device_radios(choice: RadioChoice | Sequence[RadioChoice], cell: Cell) -> list[FrontEnd]:
    if isinstance(choice, str) or not isinstance(choice, Sequence):
        choice = [choice] * cell.num_devices
    if len(choice) != cell.num_devices:
        raise ValueError(f"device_radios needs one radio or {cell.num_devices}, not {len(choice)}")
    return [front_end_of(each, cell) for each in choice]
