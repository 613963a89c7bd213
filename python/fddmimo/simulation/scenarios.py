# SPDX-License-Identifier: GPL-3.0-or-later
"""Named random channels, on which methods are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _native
from .._arrays import Complexes, Reals
from ..paths import Paths, Sounding, half_wavelength_m
from ..pipeline import Pipeline
from .cdl import cdl_geometry
from .geometry import Geometry, across_duplex_gap, complex_normal
from .munich import munich_geometries

Seed = int | Sequence[int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """How channels are drawn, sounded and scored. The defaults are those of `nr`.

    `source` is "random" (`num_paths` paths within ±0.1 of a sine), "munich", "cdl", or each
    device's own uplink `Paths`. `eta` applies to the first and the last: the others bring their
    own downlink.
    """

    source: str | Sequence[Paths] = "random"
    num_antennas: int = 12
    num_devices: int = 4
    uplink_hz: float = 1950e6
    downlink_hz: float = 2140e6
    antenna_spacing_m: float | None = None  # default: half an uplink wavelength
    num_sounded: int = 288
    sounded_spacing_hz: float = 60e3
    uplink_snr_db: float = 10
    bandwidth_hz: float = 17.28e6  # of the downlink; 0 to score its carrier alone
    num_subbands: int = 12
    num_paths: int = 5
    max_delay_s: float = 1e-6
    eta: float = 0.9

    def __post_init__(self) -> None:
        limits = _native.limits
        ranges = dict(
            num_antennas=(1, limits["antennas"]),
            num_devices=(1, limits["devices"]),
            num_sounded=(1, limits["subcarriers"]),
            num_subbands=(1, limits["subbands"] if self.bandwidth_hz else 1),
            num_paths=(1, 1000),
            uplink_hz=(1e6, 1e12),
            downlink_hz=(1e6, 1e12),
            sounded_spacing_hz=(10, 1e9),
            bandwidth_hz=(0, self.downlink_hz),
            uplink_snr_db=(-300, 300),
            max_delay_s=(0, 1e-3),
            eta=(0, 1),
        )
        for name, (low, high) in ranges.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")

    @property
    def spacing_m(self) -> float:
        return self.antenna_spacing_m or half_wavelength_m(self.uplink_hz)

    @property
    def sounded_hz(self) -> Reals:
        offsets = np.arange(self.num_sounded) - self.num_sounded // 2
        return offsets * float(self.sounded_spacing_hz)

    @property
    def scored_hz(self) -> Reals:
        """24 frequencies in each subband."""
        count = 24 * self.num_subbands if self.bandwidth_hz else 1
        return self.bandwidth_hz * ((np.arange(count) + 0.5) / count - 0.5)

    def pipeline(self, **settings: Any) -> Pipeline:
        """A base station for this scenario's downlink band."""
        return Pipeline(
            downlink_hz=self.downlink_hz,
            bandwidth_hz=self.bandwidth_hz,
            num_subbands=self.num_subbands,
            **settings,
        )

    def draw(self, seed: Seed = 0) -> "Drop":
        rng = np.random.default_rng(seed)
        if self.source == "munich":
            return Drop(self, munich_geometries(rng, self.num_devices))
        if self.source == "cdl":
            return Drop(self, [cdl_geometry(rng) for _ in range(self.num_devices)])
        if self.source == "random":
            uplinks = [self._random_paths(rng) for _ in range(self.num_devices)]
        elif isinstance(self.source, str):
            raise ValueError(f"source must be random, munich, cdl or paths, not {self.source!r}")
        else:
            uplinks = [_as_arrays(paths) for paths in self.source]
        if len(uplinks) != self.num_devices:
            raise ValueError(f"there are {len(uplinks)} path lists, for {self.num_devices} devices")
        gap_hz = self.downlink_hz - self.uplink_hz
        return Drop(self, [across_duplex_gap(paths, gap_hz, self.eta, rng) for paths in uplinks])

    def _random_paths(self, rng: np.random.Generator) -> Paths:
        gain = complex_normal(rng, self.num_paths)
        return Paths(
            rng.uniform(0, self.max_delay_s, self.num_paths),
            rng.uniform(-0.9, 0.9) + rng.uniform(-0.1, 0.1, self.num_paths),
            gain / np.linalg.norm(gain),
        )


def _as_arrays(paths: Paths) -> Paths:
    delay_s, sin_angle, gain = np.atleast_1d(paths.delay_s, paths.sin_angle, paths.gain)
    if not len(delay_s) == len(sin_angle) == len(gain):
        raise ValueError("delay_s, sin_angle and gain must be equally long")
    if np.any(np.abs(sin_angle) > 1):
        raise ValueError(f"sin_angle must be from -1 to 1, not {sin_angle}")
    return Paths(delay_s.astype(float), sin_angle.astype(float), gain.astype(complex))


@dataclass(frozen=True, eq=False)
class Drop:
    """One draw of a scenario: the truth, which only scoring may see."""

    scenario: Scenario
    devices: list[Geometry]

    def sound(self, seed: Seed = 0) -> list[Sounding]:
        """Each device's noisy uplink. The noise variance is left for the estimator to find."""
        scenario = self.scenario
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1]))
        freq_hz = scenario.sounded_hz
        soundings = []
        for device in self.devices:
            H = self._response(device.uplink, scenario.uplink_hz, freq_hz)
            H += 10 ** (-scenario.uplink_snr_db / 20) * complex_normal(rng, *H.shape)
            soundings.append(Sounding(H, freq_hz, scenario.uplink_hz, scenario.antenna_spacing_m))
        return soundings

    def downlink(self, freq_hz: Reals | None = None) -> Complexes:
        """The true channel[frequency, device, antenna], by default where the scenario is scored."""
        freq_hz = self.scenario.scored_hz if freq_hz is None else freq_hz
        carrier_hz = self.scenario.downlink_hz
        return np.stack(
            [self._response(device.downlink, carrier_hz, freq_hz).T for device in self.devices], 1
        )

    def moved(self, distance_m: float) -> "Drop":
        """After every device has travelled that far."""
        carriers = self.scenario.uplink_hz, self.scenario.downlink_hz
        return replace(self, devices=[each.moved(distance_m, *carriers) for each in self.devices])

    def _response(self, paths: Paths, carrier_hz: float, freq_hz: Reals) -> Complexes:
        scenario = self.scenario
        return paths.response(scenario.num_antennas, carrier_hz, freq_hz, scenario.spacing_m)


SCENARIOS = {
    "paper": Scenario(
        uplink_hz=2535e6,
        downlink_hz=2655e6,
        num_sounded=128,
        sounded_spacing_hz=400e3,
        bandwidth_hz=0,
        num_subbands=1,
        max_delay_s=2.5e-6,
    ),
    "nr": Scenario(),
    "munich": Scenario(source="munich"),
    "cdl": Scenario(source="cdl"),
}


def scenario(name: str, **changes: Any) -> Scenario:
    """`paper`, `nr`, `munich` or `cdl`, with any fields changed."""
    if name not in SCENARIOS:
        raise ValueError(f"scenario must be one of {', '.join(SCENARIOS)}, not {name!r}")
    return replace(SCENARIOS[name], **changes)
