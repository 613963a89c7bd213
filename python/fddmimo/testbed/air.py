# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's physics: imperfect radio chains, and the channel between them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _native
from .._arrays import Complexes
from ..calibration import Calibration
from ..cell import Cell
from ..paths import Paths
from ..simulation.air import draw_in_cell, propagation_config
from ..simulation.geometry import Geometry

NOMINAL_GAIN_DB = 30
NOMINAL_BACKOFF_DB = 12
RECEIVE_LEVEL = 0.02  # at the converter, of a unit-power signal at the nominal gain


@dataclass(frozen=True, kw_only=True)
class AirSettings:
    """The SNRs hold at the nominal gains and back-off."""

    scenario: str = "nr"
    snr_db: float = 30
    uplink_snr_db: float = 15
    reference_angle_deg: float = 0
    seed: int = 0
    chain_seed: int | None = None  # None: other chains at every start


class _Filter:
    """A `Propagation` that takes any number of samples, and gives those that are ready."""

    def __init__(self, config: dict[str, Any]) -> None:
        self._propagation = _native.Propagation(config)
        self._waiting: Complexes | None = None
        self._early = self._propagation.latency

    def __call__(self, samples: Complexes) -> Complexes:
        if self._waiting is not None:
            samples = np.hstack([self._waiting, samples])
        whole = samples.shape[1] - samples.shape[1] % self._propagation.block_size
        self._waiting = samples[:, whole:]
        early, self._early = self._early, max(0, self._early - whole)
        return self._propagation(samples[:, :whole])[:, early:]


class Air:
    """Between an array and its `others`: the cell's devices, and last a reference radio."""

    def __init__(self, cell: Cell, settings: AirSettings) -> None:
        self.cell = cell
        self.drop = draw_in_cell(cell, settings.scenario, None, settings.seed)
        sight = Paths(
            np.zeros(1), np.sin(np.radians([settings.reference_angle_deg])), np.ones(1, complex)
        )
        reference = Geometry(sight, sight, np.zeros(1), np.zeros(1))
        everyone = replace(self.drop, devices=[*self.drop.devices, reference])
        others = len(everyone.devices)

        rng, antennas = np.random.default_rng(settings.chain_seed), cell.num_antennas
        gains = 10 ** (rng.uniform(-1, 1, (2, antennas)) / 20) * np.exp(
            2j * np.pi * rng.random((2, antennas))
        )
        delays_s = rng.uniform(-20e-9, 20e-9, (2, antennas))
        self.chains = Calibration(
            uplink_hz=cell.uplink_hz,
            downlink_hz=cell.downlink_hz,
            antenna_spacing_m=cell.spacing_m,
            receive_gain=gains[0],
            transmit_gain=gains[1],
            receive_delay_s=delays_s[0],
            transmit_delay_s=delays_s[1],
        )
        self._offsets = rng.uniform(-2e-6, 2e-6, (others, 1))

        up, down = (
            propagation_config(cell, everyone, uplink, 0, 0, settings.seed)
            for uplink in (True, False)
        )
        self._uplink = _Filter(
            up | {"noise_var": np.full(antennas, 10 ** (-settings.uplink_snr_db / 10))}
        )
        self._downlink = _Filter(
            down | {"noise_var": np.full(others, 10 ** (-settings.snr_db / 10))}
        )
        self._receive_chains, self._transmit_chains = (
            [
                _Filter(
                    up | {"num_antennas": 1, "noise_var": [0], "devices": [_chain(gain, delay_s)]}
                )
                for gain, delay_s in zip(side_gains, side_delays_s, strict=True)
            ]
            for side_gains, side_delays_s in zip(gains, delays_s, strict=True)
        )
        self._sent = self._heard = 0

    def __call__(
        self, from_array: Complexes, from_others: Complexes
    ) -> tuple[Complexes, Complexes]:
        """What the array and the others hear. It lags what they send by a few filter blocks."""
        uplink = from_others * self._oscillators(
            self.cell.uplink_hz, self._sent, from_others.shape[1]
        )
        at_array = _through(self._receive_chains, self._uplink(uplink))
        at_others = self._downlink(_through(self._transmit_chains, from_array))
        at_others *= self._oscillators(-self.cell.downlink_hz, self._heard, at_others.shape[1])
        self._sent += from_others.shape[1]
        self._heard += at_others.shape[1]
        return at_array, at_others

    def _oscillators(self, carrier_hz: float, first: int, count: int) -> Complexes:
        cycles = self._offsets * carrier_hz / self.cell.sample_rate_hz
        coarse, fine = (
            np.exp(2j * np.pi * cycles * places).astype(np.complex64)
            for places in (np.arange(first, first + count, 64), np.arange(64))
        )
        return (coarse[:, :, None] * fine[:, None, :]).reshape(len(cycles), -1)[:, :count]


def _chain(gain: complex, delay_s: float) -> dict[str, Any]:
    """Two more paths, of no gain, give every chain a filter of the same length and latency."""
    return dict(
        delay_s=[delay_s, -25e-9, 25e-9], gain=[gain, 0, 0], sin_angle=[0] * 3, doppler_hz=[0] * 3
    )


def _through(chains: list[_Filter], samples: Complexes) -> Complexes:
    return np.vstack([chain(row[None]) for chain, row in zip(chains, samples, strict=True)])


def clipped(samples: Complexes) -> Complexes:
    """As a converter does, each part apart."""
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    return np.clip(parts, -1, 1).view(np.complex64)
