# SPDX-License-Identifier: GPL-3.0-or-later
"""Soundings of several devices over time, and the sounding file that stores them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Complexes, Integers, Reals
from ..array import Array
from ..paths import Sounding
from .array_variables import array_variables
from .output import whole_file, write_npz


@dataclass(frozen=True)
class Arrival:
    """Where a run of soundings was found in a recording, and what was corrected."""

    first_sample: int
    carrier_offset_hz: float
    clock_error_ppm: float

    def __str__(self) -> str:
        clock = f", and a clock error of {self.clock_error_ppm:.1f} ppm" * bool(
            self.clock_error_ppm
        )
        return (
            f"found from sample {self.first_sample:,}, with a carrier offset of "
            f"{self.carrier_offset_hz:,.0f} Hz{clock}"
        )


@dataclass(frozen=True, eq=False)
class SoundingSet:
    """Zeros in `H` mark antennas and subcarriers that were not measured."""

    H: Complexes  # [snapshot, device, antenna, subcarrier]
    freq_hz: Reals
    carrier_hz: float
    antenna_spacing_m: float | None = None
    noise_var: Reals | None = None  # [snapshot, device]
    min_delay_s: float | None = None
    max_delay_s: float | None = None
    slot: Integers | None = None  # [snapshot], if they come from a recording
    array: Array | None = None
    device_name: Sequence[str] | None = None  # [device], if the input names them
    arrivals: Sequence[Arrival] = ()  # none if it was perfectly aligned

    @classmethod
    def stack(
        cls, snapshots: Sequence[Sequence[Sounding | None]], slots: Sequence[int] = ()
    ) -> "SoundingSet":
        """From each snapshot's devices, which may sound different subcarriers, or not at all."""
        present = {
            (snapshot, device): sounding
            for snapshot, soundings in enumerate(snapshots)
            for device, sounding in enumerate(soundings)
            if sounding
        }
        devices = list({device: sounding for (_, device), sounding in present.items()}.values())
        first = devices[0]
        freq_hz = np.unique(np.concatenate([sounding.freq_hz for sounding in devices]))
        H = np.zeros((len(snapshots), len(snapshots[0]), len(first.H), len(freq_hz)), complex)
        noise_var = np.zeros(H.shape[:2])
        for place, sounding in present.items():
            H[place][:, np.searchsorted(freq_hz, sounding.freq_hz)] = sounding.H
            noise_var[place] = sounding.noise_var
        return cls(
            H,
            freq_hz,
            first.carrier_hz,
            first.antenna_spacing_m,
            None if first.noise_var is None else noise_var,
            first.min_delay_s,
            max(devices, key=lambda sounding: sounding.max_delay_s or 0).max_delay_s,
            np.array(slots) if slots else None,
            first.array,
        )

    def __len__(self) -> int:
        return len(self.H)

    def __getitem__(self, snapshot: int) -> list[Sounding]:
        """One sounding for each device."""
        return [
            Sounding(
                H,
                self.freq_hz,
                self.carrier_hz,
                self.antenna_spacing_m,
                None if self.noise_var is None else float(self.noise_var[snapshot, device]),
                self.min_delay_s,
                self.max_delay_s,
                self.array,
            )
            for device, H in enumerate(self.H[snapshot])
        ]

    def geometry(self) -> dict[str, Any]:
        """The array, as a file's variables."""
        return array_variables(self.array, self.H.shape[2], self.antenna_spacing_m, self.carrier_hz)

    def save(self, path: str | Path) -> None:
        with whole_file(Path(path)) as file:
            write_npz(
                file,
                "soundings",
                **vars(self) | {"array": None, "arrivals": None},
                **self.geometry(),
            )
