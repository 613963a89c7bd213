# SPDX-License-Identifier: GPL-3.0-or-later
"""Named random channels, on which methods are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from .._arrays import Complexes, Reals
from ..array import DefaultCount, Placement, as_array, count_antennas, is_unknown
from ..paths import Paths, Sounding, half_wavelength_m
from ..pipeline import Pipeline
from .cdl import cdl_geometry
from .geometry import Geometry, across_duplex_gap, complex_normal, on_panels
from .room import antenna_mixing, room_geometry
from .traced import TraceFile, traced_geometries

Seed = int | Sequence[int]
SHIPPED_TRACES = "munich", "munich3d"
SOURCES = "random", *SHIPPED_TRACES, "cdl", "room"


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """How random channels are drawn, sounded and scored. The defaults are those of "nr".

    `scenario` gives the named ones, which docs/blocks.md describes.

    Attributes:
        source: Where the paths come from: "random", "munich", "munich3d", "cdl", "room", or a list
            with each device's own uplink `Paths`. For a file of traced paths, use `scenario`.
        num_antennas: At the base station. By default, as many as `array` has, or 12.
        num_devices: Up to 32, each with one antenna.
        uplink_hz: The carrier on which the devices sound.
        downlink_hz: The carrier on which weights are scored.
        antenna_spacing_m: Between neighbours. None is half an uplink wavelength.
        num_sounded: How many subcarriers a sounding has.
        sounded_spacing_hz: How far apart those lie.
        uplink_snr_db: Of a sounding, on one antenna and subcarrier, for a device of unit power.
        bandwidth_hz: The downlink's. With 0, only its carrier is scored.
        num_subbands: Into how many even parts that band is split, each with weights of its own.
        num_paths: For each device, if the source is "random". Their sines lie within ±0.1 of one
            random sine.
        max_delay_s: Their delays lie between 0 and this.
        eta: η, from 0 to 1. The correlation of a path's gain between uplink and downlink, for
            "random" and for given paths. The other sources bring their own downlink.
        array: The true `Array`, or its layout such as "4x4". None is a line.
        assumed_array: What the base station is told of the array. None is the truth.
        path_loss: Whether ray-traced devices keep their true levels, with the median position at
            unit power. Otherwise every device has unit power.
    """

    source: str | TraceFile | Sequence[Paths] = "random"
    num_antennas: int = DefaultCount(12)
    num_devices: int = 4
    uplink_hz: float = 1950e6
    downlink_hz: float = 2140e6
    antenna_spacing_m: float | None = None
    num_sounded: int = 288
    sounded_spacing_hz: float = 60e3
    uplink_snr_db: float = 10
    bandwidth_hz: float = 17.28e6
    num_subbands: int = 12
    num_paths: int = 5
    max_delay_s: float = 1e-6
    eta: float = 0.9
    array: Any = None
    assumed_array: Any = None
    path_loss: bool = False

    def __post_init__(self) -> None:
        array = as_array(self.array)
        vars(self).update(array=array, num_antennas=count_antennas(array, self.num_antennas))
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
        if is_unknown(array):
            raise ValueError("a simulated array needs a geometry: make assumed_array unknown")
        for each in (array, as_array(self.assumed_array)):
            Placement.of(each, self.num_antennas, self.spacing_m, self.uplink_hz)
        if isinstance(self.source, TraceFile):
            self.source.require_carriers(self.uplink_hz, self.downlink_hz)
        if self.path_loss and not self._traces():
            raise ValueError("path_loss needs a ray-traced scenario, such as munich3d")

    def _traces(self) -> TraceFile | None:
        if isinstance(self.source, str) and self.source in SHIPPED_TRACES:
            return TraceFile.shipped(self.source)
        return self.source if isinstance(self.source, TraceFile) else None

    @property
    def spacing_m(self) -> float:
        """`antenna_spacing_m`, or its default."""
        return self.antenna_spacing_m or half_wavelength_m(self.uplink_hz)

    @property
    def sounded_hz(self) -> Reals:
        """[subcarrier]. The sounded subcarriers' offsets from the uplink's carrier."""
        offsets = np.arange(self.num_sounded) - self.num_sounded // 2
        return offsets * float(self.sounded_spacing_hz)

    @property
    def scored_hz(self) -> Reals:
        """[frequency]. The offsets from the carrier at which weights are scored, 24 a subband."""
        count = 24 * self.num_subbands if self.bandwidth_hz else 1
        return self.bandwidth_hz * ((np.arange(count) + 0.5) / count - 0.5)

    def pipeline(self, **settings: Any) -> Pipeline:
        """A `Pipeline` for this scenario's downlink band.

        Args:
            **settings: Any of its other fields, such as `method` or `snr_db`.
        """
        return Pipeline(
            downlink_hz=self.downlink_hz,
            bandwidth_hz=self.bandwidth_hz,
            num_subbands=self.num_subbands,
            **settings,
        )

    def draw(self, seed: Seed = 0) -> "Drop":
        """Draws every device's paths, and returns them as a `Drop`.

        Args:
            seed: A whole number, or a sequence of them. The same seed gives the same drop.
        """
        rng = np.random.default_rng(seed)
        if not isinstance(self.source, str | TraceFile):
            return Drop(self, self._across_gap([_as_arrays(paths) for paths in self.source], rng))
        placement = Placement.of(self.array, self.num_antennas, self.spacing_m, self.uplink_hz)
        panels = [
            [
                each.polarised(rng, placement.num_polarisations)
                for each in self._draw(rng, placement)
            ]
            for _ in range(placement.num_panels)
        ]
        devices = [on_panels(parts) for parts in zip(*panels, strict=True)]
        if self.source != "room":
            return Drop(self, devices)
        mixing = antenna_mixing(rng, placement, (self.uplink_hz, self.downlink_hz))
        return Drop(self, devices, mixing)

    def _draw(self, rng: np.random.Generator, placement: Placement) -> list[Geometry]:
        """Each device as one panel sees it."""
        devices = range(self.num_devices)
        if traces := self._traces():
            return traced_geometries(
                traces,
                rng,
                self.num_devices,
                placement.num_polarisations,
                self._response_for_power,
                self.path_loss,
            )
        if self.source == "cdl":
            return [cdl_geometry(rng) for _ in devices]
        if self.source == "room":
            return [room_geometry(rng, self.downlink_hz - self.uplink_hz) for _ in devices]
        if self.source != "random":
            raise ValueError(f"source must be {', '.join(SOURCES)} or paths, not {self.source!r}")
        return self._across_gap([self._random_paths(rng, placement) for _ in devices], rng)

    def _response_for_power(self, paths: Paths, carrier_hz: float, freq_hz: Reals) -> Complexes:
        if self.source == "munich":  # whose powers are those on one line, whatever the array
            return paths.response(12, carrier_hz, freq_hz)
        return paths.response(self.num_antennas, carrier_hz, freq_hz, self.spacing_m, self.array)

    def _across_gap(self, uplinks: list[Paths], rng: np.random.Generator) -> list[Geometry]:
        if len(uplinks) != self.num_devices:
            raise ValueError(f"there are {len(uplinks)} path lists, for {self.num_devices} devices")
        gap_hz = self.downlink_hz - self.uplink_hz
        return [across_duplex_gap(paths, gap_hz, self.eta, rng) for paths in uplinks]

    def _random_paths(self, rng: np.random.Generator, placement: Placement) -> Paths:
        gain = complex_normal(rng, self.num_paths)
        paths = Paths(
            rng.uniform(0, self.max_delay_s, self.num_paths),
            rng.uniform(-0.9, 0.9) + rng.uniform(-0.1, 0.1, self.num_paths),
            gain / np.linalg.norm(gain),
        )
        if not placement.has_height:
            return paths
        upward = rng.uniform(-0.5, 0.5) + rng.uniform(-0.1, 0.1, self.num_paths)
        return replace(paths, sin_elevation=upward * np.sqrt(1 - paths.sin_angle**2))


def _as_arrays(paths: Paths) -> Paths:
    delay_s, sin_angle, gain = np.atleast_1d(paths.delay_s, paths.sin_angle, paths.gain)
    if not len(delay_s) == len(sin_angle) == len(gain):
        raise ValueError("delay_s, sin_angle and gain must be equally long")
    for name in ("sin_angle", "sin_elevation"):
        if (sines := getattr(paths, name)) is not None and np.any(np.abs(sines) > 1):
            raise ValueError(f"{name} must be from -1 to 1, not {sines}")
    return replace(
        paths,
        delay_s=delay_s.astype(float),
        sin_angle=sin_angle.astype(float),
        gain=gain.astype(complex),
    )


@dataclass(frozen=True, eq=False)
class Drop:
    """One random draw of a scenario: every device's true channel, which only scoring may see.

    Attributes:
        scenario: The `Scenario` from which it was drawn.
        devices: For each device, an object whose `uplink` and `downlink` are its true `Paths`.
        mixing: The coupling and errors of imperfect antennas, as two complex matrices [antenna,
            antenna]: the uplink's and the downlink's. None is perfect antennas.
    """

    scenario: Scenario
    devices: list[Geometry]
    mixing: tuple[Complexes, Complexes] | None = None

    def sound(self, seed: Seed = 0) -> list[Sounding]:
        """Measures the uplink, with noise.

        Args:
            seed: A whole number, or a sequence of them. It picks the noise.

        Returns:
            One `Sounding` for each device. Its noise variance is left for the estimator to find.
        """
        scenario = self.scenario
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1]))
        freq_hz = scenario.sounded_hz
        array = scenario.array if scenario.assumed_array is None else scenario.assumed_array
        soundings = []
        for device in self.devices:
            H = self._response(device.uplink, True, freq_hz)
            H += 10 ** (-scenario.uplink_snr_db / 20) * complex_normal(rng, *H.shape)
            soundings.append(
                Sounding(H, freq_hz, scenario.uplink_hz, scenario.antenna_spacing_m, array=array)
            )
        return soundings

    def downlink(self, freq_hz: Reals | None = None) -> Complexes:
        """The true downlink, as `achieved_rates` takes it.

        Args:
            freq_hz: [frequency]. Offsets from the downlink's carrier. None is the scenario's
                `scored_hz`.

        Returns:
            channel[frequency, device, antenna], complex.
        """
        freq_hz = self.scenario.scored_hz if freq_hz is None else freq_hz
        return np.stack(
            [self._response(device.downlink, False, freq_hz).T for device in self.devices], 1
        )

    def moved(self, distance_m: float) -> "Drop":
        """The drop after a short move, which turns each path's phase and changes nothing else.

        Args:
            distance_m: How far every device has travelled, each in a direction of its own.
        """
        carriers = self.scenario.uplink_hz, self.scenario.downlink_hz
        return replace(self, devices=[each.moved(distance_m, *carriers) for each in self.devices])

    def antenna_gains(self, paths: Paths, uplink: bool) -> Complexes:
        """Each path's gain at each antenna, with the antennas' imperfections.

        Args:
            paths: The `Paths` of one device on one link.
            uplink: True for the uplink, and false for the downlink.

        Returns:
            [antenna, path], complex, at that link's carrier.
        """
        scenario = self.scenario
        carrier_hz = scenario.uplink_hz if uplink else scenario.downlink_hz
        gains = _native.antenna_gains(
            paths, scenario.num_antennas, scenario.spacing_m, carrier_hz, scenario.array
        )
        return gains if self.mixing is None else self.mixing[not uplink] @ gains

    def _response(self, paths: Paths, uplink: bool, freq_hz: Reals) -> Complexes:
        scenario = self.scenario
        carrier_hz = scenario.uplink_hz if uplink else scenario.downlink_hz
        H = paths.response(
            scenario.num_antennas, carrier_hz, freq_hz, scenario.spacing_m, scenario.array
        )
        return H if self.mixing is None else self.mixing[not uplink] @ H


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
    "munich3d": Scenario(source="munich3d", array="4x4"),
    "room": Scenario(source="room"),
}


def scenario(name: str | Path, **changes: Any) -> Scenario:
    """One of the simulated channels, which docs/blocks.md describes.

    Args:
        name: "paper", "nr", "munich", "munich3d", "cdl" or "room". Or the path of a file of
            ray-traced paths, in the format of docs/arrays.md.
        **changes: New values for any fields of the `Scenario`.

    Returns:
        A `Scenario`.
    """
    if name in SCENARIOS:
        chosen = SCENARIOS[str(name)]
    elif Path(name).suffix:
        file = TraceFile.open(name)
        uplink_hz, downlink_hz = file.carrier_hz("uplink"), file.carrier_hz("downlink")
        chosen = Scenario(source=file, uplink_hz=uplink_hz, downlink_hz=downlink_hz)
    else:
        raise ValueError(
            f"scenario must be one of {', '.join(SCENARIOS)}, or a file of traced paths, "
            f"not {name!r}"
        )
    return replace(chosen, **changes)
