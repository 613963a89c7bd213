# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that a base station and its devices share."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from . import _native
from ._arrays import Reals
from .array import DefaultCount, Placement, as_array, count_antennas
from .files.text import require_known
from .srs import SrsConfig


@dataclass(frozen=True, kw_only=True)
class Cell:
    """The settings that a base station and its devices share. A bad one raises ValueError.

    Time is counted in slots of 14 OFDM symbols, as in 5G NR. Devices send the sounding reference
    signal (SRS), from which their channels are measured, in a slot's last symbol.

    Attributes:
        num_antennas: At the base station, up to 256. By default, as many as `array` has, or 12.
        num_devices: Up to 12, each with one antenna.
        uplink_hz: The carrier on which the devices send.
        downlink_hz: The carrier on which the base station sends.
        antenna_spacing_m: Between neighbours. None is half an uplink wavelength.
        subcarrier_spacing_hz: 15e3 or 30e3, for slots of 1 ms or 0.5 ms.
        num_prb: The band's width in physical resource blocks of 12 subcarriers, from 8 to 275.
        num_subbands: Into how many parts the band is split, each with weights of its own. It is at
            most `num_prb`.
        srs_comb: 2 or 4. A device sounds on every second or every fourth subcarrier.
        srs_sequence_id: From 0 to 1023. It picks the SRS sequence, and is the cell's identity on
            the coded link.
        srs_hopping: "neither", "group" or "sequence": how that sequence changes from slot to slot.
        srs_period_slots: Devices sound once in so many slots.
        lead_slots: From 1 to 64. The weights from slot s's sounding apply from slot s + lead_slots.
        realtime: If true, no block waits for a slower one, as on a radio. If false, a seeded run
            repeats exactly.
        array: An `Array`, or its layout such as "2x4x2". None is a line.
    """

    num_antennas: int = DefaultCount(12)
    num_devices: int = 4
    uplink_hz: float = 1950e6
    downlink_hz: float = 2140e6
    antenna_spacing_m: float | None = None
    subcarrier_spacing_hz: float = 30e3
    num_prb: int = 48
    num_subbands: int = 12
    srs_comb: int = 2
    srs_sequence_id: int = 0
    srs_hopping: str = "neither"
    srs_period_slots: int = 1
    lead_slots: int = 2
    realtime: bool = False
    array: Any = None

    def __post_init__(self) -> None:
        array = as_array(self.array)
        vars(self).update(array=array, num_antennas=count_antennas(array, self.num_antennas))
        self._layout()

    def _layout(self) -> Any:
        return _native.cell_layout(self)

    @property
    def spacing_m(self) -> float:
        """`antenna_spacing_m`, or its default."""
        return float(self._layout()["spacing_m"])

    @property
    def fft_size(self) -> int:
        """The least power of two, from 128 up, that leaves a quarter of the bins empty."""
        return int(self._layout()["fft_size"])

    @property
    def slot_samples(self) -> int:
        """The samples in a slot, with the cyclic prefixes."""
        return int(self._layout()["slot_samples"])

    @property
    def cyclic_prefixes(self) -> tuple[int, ...]:
        """In samples, for each of a slot's 14 symbols."""
        return tuple(self._layout()["cyclic_prefixes"])

    @property
    def sample_rate_hz(self) -> float:
        """The rate of every sample stream, which is `fft_size` times the subcarrier spacing."""
        return self.fft_size * self.subcarrier_spacing_hz

    @property
    def slot_duration_s(self) -> float:
        """1 ms at a spacing of 15 kHz, and 0.5 ms at 30 kHz."""
        return self.slot_samples / self.sample_rate_hz

    @property
    def num_subcarriers(self) -> int:
        """12 for each resource block."""
        return 12 * self.num_prb

    @property
    def bandwidth_hz(self) -> float:
        """The width that the subcarriers take up."""
        return self.num_subcarriers * self.subcarrier_spacing_hz

    @property
    def freq_hz(self) -> Reals:
        """[subcarrier]. Each one's offset from the carrier, lowest first."""
        half = self.num_subcarriers // 2
        return np.arange(-half, half) * float(self.subcarrier_spacing_hz)

    @property
    def broadcast_symbols(self) -> int:
        """How many of the link's first symbols in a slot go out in all directions."""
        return int(_native.link_layout(self)["broadcast_symbols"])

    @property
    def data_elements(self) -> int:
        """How many QAM symbols of the link's data each stream can carry in a slot."""
        return int(_native.link_layout(self)["data_elements"])

    def srs(self, device: int) -> SrsConfig:
        """The `SrsConfig` with which a device sounds.

        Devices fill the comb's offsets first, and then share them by cyclic shift.

        Args:
            device: Its number, from 0.
        """
        return SrsConfig(**_native.cell_srs(self, device))


def make_cell(settings: Any) -> Cell:
    if not isinstance(settings, dict):
        raise ValueError("the cell must be a table of settings")
    require_known("cell setting", settings, [field.name for field in fields(Cell)])
    return Cell(**settings)


def placement_of(cell: Cell) -> Placement:
    return Placement.of(cell.array, cell.num_antennas, cell.spacing_m, cell.uplink_hz)
