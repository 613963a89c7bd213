# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air between an array and its devices, as a block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Reals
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
from .scenarios import Drop

MAX_START_SAMPLE = 10**9


class fdd_channel(gr.hier_block2):  # type: ignore[misc]
    """One geometry and the radios at its ends, applied to time samples in one direction or both.

    Inputs are the antennas (downlink), then the devices (uplink). Outputs are the devices, then the
    antennas. Two blocks with the same scenario and seed share their geometry, which is in `drop`.

    Both SNRs are those of a unit-power subcarrier through a unit-power channel. "Each" below means
    one value for all devices, or `[device]`.

    Args:
        cell: The cell, whose array, carriers and band apply.
        scenario: A name, a file of traced paths, a `Scenario`, or each device's uplink `Paths`.
        direction: "both", "uplink" or "downlink".
        snr_db: At each device.
        uplink_snr_db: At every antenna.
        eta: The true correlation of a path's gain between the links, or None for the scenario's.
        speed_m_s: Of all devices.
        offset_ppm: The error of each crystal, which drives both carriers and the sample clock.
        start_sample: The array's sample at which each device switches on.
        seed: Picks the geometry and the noise.
        array_radio: A `FrontEnd`, a model such as "b210", or None for an ideal radio.
        device_radios: The same, for each device.
        distance_m: To each. It delays both directions, but does not weaken them.
        path_loss_db: To each. It weakens both directions.
        uplink_path_loss_db: From each, if that differs.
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
        self._scenario, self._speed_m_s, self._starts = scenario, speed_m_s, starts
        self._offsets_ppm = per_device("offset_ppm", offset_ppm, cell)
        self._flights = flight_samples(cell, distance_m)
        self._device_blocks: dict[tuple[int, bool], Any] = {}  # by device, and whether it transmits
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
        """Changes `snr_db`."""
        self._downlink.set_noise_var(noise_var(self._cell, False, snr_db))

    def set_uplink_snr_db(self, uplink_snr_db: float) -> None:
        """Changes `uplink_snr_db`."""
        self._uplink.set_noise_var(noise_var(self._cell, True, uplink_snr_db))

    def set_speed_m_s(self, speed_m_s: float) -> None:
        """Changes `speed_m_s`."""
        self._set_paths(self.drop, speed_m_s)

    def set_eta(self, eta: float | None) -> None:
        """Changes `eta`."""
        self._set_paths(draw_in_cell(self._cell, self._scenario, eta, self._seed), self._speed_m_s)

    def set_offset_ppm(self, offset_ppm: ArrayLike) -> None:
        """Changes `offset_ppm`."""
        self._retime(per_device("offset_ppm", offset_ppm, self._cell), self._flights)

    def set_distance_m(self, distance_m: ArrayLike) -> None:
        """Changes `distance_m`."""
        self._retime(self._offsets_ppm, flight_samples(self._cell, distance_m))

    def set_path_loss_db(
        self, path_loss_db: ArrayLike, uplink_path_loss_db: ArrayLike | None = None
    ) -> None:
        """Changes `path_loss_db` and `uplink_path_loss_db`."""
        if uplink_path_loss_db is None:
            uplink_path_loss_db = path_loss_db
        self._downlink.set_path_loss_db(per_device("path_loss_db", path_loss_db, self._cell))
        self._uplink.set_path_loss_db(
            per_device("uplink_path_loss_db", uplink_path_loss_db, self._cell)
        )

    def _set_paths(self, drop: Drop, speed_m_s: float) -> None:
        for block, up in [(self._downlink, False), (self._uplink, True)]:
            block.set_paths(propagation_config(self._cell, drop, up, 0, speed_m_s, self._seed))
        self.drop, self._speed_m_s = drop, speed_m_s

    def _retime(self, offsets_ppm: Reals, flights: Reals) -> None:
        for (k, transmits), block in self._device_blocks.items():
            block.retime(self._device_config(k, transmits, offsets_ppm[k], flights[k]))
        self._offsets_ppm, self._flights = offsets_ppm, flights

    def _device_config(
        self, k: int, transmits: bool, offset_ppm: float, flight: float
    ) -> dict[str, Any]:
        return front_end_config(
            self._device_radios[k],
            self._cell,
            at_array=False,
            transmits=transmits,
            seed=[self._seed, k + 1],
            offset_ppm=offset_ppm,
            start_sample=int(self._starts[k]),
            flight_samples=flight,
        )

    def _connect_array(self, sources: list[Port], sinks: list[Port], transmits: bool) -> None:
        between = []
        if self._array_radio != FrontEnd():
            config = front_end_config(
                self._array_radio, self._cell, at_array=True, transmits=transmits, seed=[self._seed]
            )
            between.append(_native.FrontEndBlock(self._cell, config))
        for n, (source, sink) in enumerate(zip(sources, sinks, strict=True)):
            self.connect(source, *((block, n) for block in between), sink)

    def _connect_devices(self, sources: list[Port], sinks: list[Port], transmits: bool) -> None:
        """An ideal radio gets a block too, because its clock and its distance may change."""
        for k, (source, sink) in enumerate(zip(sources, sinks, strict=True)):
            config = self._device_config(k, transmits, self._offsets_ppm[k], self._flights[k])
            block = self._device_blocks[k, transmits] = _native.FrontEndBlock(self._cell, config)
            self.connect(source, block, sink)


def _device_radios(choice: RadioChoice | Sequence[RadioChoice], cell: Cell) -> list[FrontEnd]:
    if isinstance(choice, str) or not isinstance(choice, Sequence):
        choice = [choice] * cell.num_devices
    if len(choice) != cell.num_devices:
        raise ValueError(f"device_radios needs one radio or {cell.num_devices}, not {len(choice)}")
    return [front_end_of(each, cell) for each in choice]
