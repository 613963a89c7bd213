# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's physics: each radio's front end, and the channel between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Complexes, Reals
from ..calibration import Calibration
from ..cell import Cell
from ..paths import Paths
from ..simulation.air import draw_in_cell, flight_samples, per_device, propagation_config
from ..simulation.front_end import FrontEnd, front_end_config, full_scale
from ..simulation.geometry import Geometry

MAX_OFFSET_PPM = 2  # of each radio's crystal
ECHO_DELAY_S, ECHO_TURN_DEG = 600e-9, 35  # from the reference's direct path


@dataclass(frozen=True, kw_only=True)
class AirSettings:
    """The SNRs hold at the model's nominal gains, with a back-off of 12 dB."""

    model: str = "n310"
    scenario: str = "nr"
    snr_db: float = 30
    uplink_snr_db: float = 15
    distance_m: ArrayLike = 0
    path_loss_db: ArrayLike = 0
    reference_angle_deg: float = 0
    reference_elevation_deg: float = 0
    reference_echo_db: float | None = None
    seed: int = 0
    chain_seed: int | None = None  # None: other chains and crystals at every start


class _Channel:
    """A `Propagation` whose senders each give any number of samples."""

    def __init__(self, config: dict[str, Any], path_loss_db: Reals) -> None:
        self._propagation = _native.Propagation(config)
        self._propagation.set_path_loss_db(path_loss_db)
        self._waiting: Sequence[Complexes] = []
        self._early = self._propagation.latency

    def __call__(self, senders: Sequence[Complexes]) -> Complexes:
        if self._waiting:
            senders = [np.hstack(both) for both in zip(self._waiting, senders, strict=True)]
        ready = min(samples.shape[1] for samples in senders)
        whole = ready - ready % self._propagation.block_size
        self._waiting = [samples[:, whole:] for samples in senders]
        early, self._early = self._early, max(0, self._early - whole)
        return self._propagation(np.vstack([each[:, :whole] for each in senders]))[:, early:]


class Air:
    """Between the radios: first the array, then the cell's devices, and last a reference."""

    def __init__(self, cell: Cell, settings: AirSettings) -> None:
        self.cell, self.model = cell, settings.model
        self._radio = FrontEnd.of_model(settings.model, cell)
        self.drop = draw_in_cell(cell, settings.scenario, None, settings.seed)
        rng = np.random.default_rng(settings.chain_seed)
        self.chains = _random_chains(cell, rng)
        errors_ppm = rng.uniform(-MAX_OFFSET_PPM, MAX_OFFSET_PPM, cell.num_devices + 2)
        self._offsets_ppm = errors_ppm - errors_ppm[0]  # the array's clock is the air's
        self._transmitters, self._receivers = (
            self._front_ends(settings, transmits) for transmits in (True, False)
        )

        everyone = replace(self.drop, devices=[*self.drop.devices, _reference(settings)])
        path_loss_db = np.append(per_device("path_loss_db", settings.path_loss_db, cell), 0)
        self._uplink, self._downlink = (
            _Channel(
                propagation_config(cell, everyone, uplink, 0, 0, settings.seed)
                | {"noise_var": np.full(receivers, 10 ** (-snr_db / 10))},
                path_loss_db,
            )
            for uplink, receivers, snr_db in [
                (True, cell.num_antennas, settings.uplink_snr_db),
                (False, len(everyone.devices), settings.snr_db),
            ]
        )
        self._slots = 0

    def _front_ends(self, settings: AirSettings, transmits: bool) -> list[Any]:
        flights = [0, *flight_samples(self.cell, settings.distance_m), 0]
        configs = [
            front_end_config(
                self._radio,
                self.cell,
                at_array=index == 0,
                transmits=transmits,
                seed=[settings.seed, index],
                offset_ppm=offset_ppm,
                flight_samples=flight,
            )
            for index, (offset_ppm, flight) in enumerate(
                zip(self._offsets_ppm, flights, strict=True)
            )
        ]
        side = "transmit" if transmits else "receive"
        configs[0]["gain"] = getattr(self.chains, f"{side}_gain")
        configs[0]["delay_samples"] += self.cell.sample_rate_hz * getattr(
            self.chains, f"{side}_delay_s"
        )
        return list(map(_native.FrontEnd, configs))

    def next_counts(self) -> list[int]:
        """How many samples each radio sends during the next slot, by its own clock."""
        size = self.cell.slot_samples
        gained = np.floor(np.outer([self._slots, self._slots + 1], 1e-6 * size * self._offsets_ppm))
        return [size + int(more) for more in gained[1] - gained[0]]

    def __call__(
        self,
        sent: Sequence[Complexes],
        transmit_levels: Sequence[Reals],
        receive_levels: Sequence[Reals],
    ) -> list[Complexes]:
        """What each radio hears, with 1 as full scale. It lags what they send by a filter block."""
        self._slots += 1
        from_array, *from_others = (
            front_end(samples * full_scale(self._radio, True)) * level
            for front_end, samples, level in zip(
                self._transmitters, sent, transmit_levels, strict=True
            )
        )
        arriving = [self._uplink(from_others), *self._downlink([from_array])[:, None]]
        return [
            front_end(samples * level) * (1 / full_scale(self._radio, False))
            for front_end, samples, level in zip(
                self._receivers, arriving, receive_levels, strict=True
            )
        ]


def _reference(settings: AirSettings) -> Geometry:
    delay_s, angle_deg, gain = [0.0], [settings.reference_angle_deg], [1 + 0j]
    if settings.reference_echo_db is not None:
        delay_s.append(ECHO_DELAY_S)
        angle_deg.append(angle_deg[0] - np.copysign(ECHO_TURN_DEG, angle_deg[0]))
        gain.append(1j * 10 ** (settings.reference_echo_db / 20))
    elevation = np.full(len(gain), np.radians(settings.reference_elevation_deg))
    sines = np.sin(np.radians(angle_deg)) * np.cos(elevation)
    paths = Paths(np.array(delay_s), sines, np.array(gain), sin_elevation=np.sin(elevation))
    return Geometry(paths, paths, np.zeros(len(gain)), np.zeros(len(gain)))


def _random_chains(cell: Cell, rng: np.random.Generator) -> Calibration:
    shape = 2, cell.num_antennas
    gains = 10 ** (rng.uniform(-1, 1, shape) / 20) * np.exp(2j * np.pi * rng.random(shape))
    delays_s = rng.uniform(-20e-9, 20e-9, shape)
    return Calibration(
        uplink_hz=cell.uplink_hz,
        downlink_hz=cell.downlink_hz,
        antenna_spacing_m=cell.spacing_m,
        array=cell.array,
        receive_gain=gains[0],
        transmit_gain=gains[1],
        receive_delay_s=delays_s[0],
        transmit_delay_s=delays_s[1],
    )
