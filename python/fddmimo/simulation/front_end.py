# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's imperfections, for the FDD Channel and the virtual USRP alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cell import Cell
from ..files.text import require_known
from .radio_models import MODELS

_RANGES = dict(
    delay_samples=(0, 10_000),
    dc_dbc=(-200, 20),
    lo_leakage_dbc=(-200, 20),
    image_dbc=(-200, -3),
    phase_noise_deg=(0, 30),
    phase_noise_hz=(100, 1e7),
    converter_bits=(2, 24),
    backoff_db=(0, 100),
    headroom_db=(-20, 100),
)


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """One radio's transmitter and receiver. The defaults are those of an ideal radio.

    A level in dBc is relative to the nominal signal: unit power on every subcarrier, through a
    unit-power channel. DC and LO leakage stay at that level when the signal fades.

    delay_samples: transmit plus receive delay.
    dc_dbc: the receiver's DC.
    lo_leakage_dbc: the transmitter's carrier leakage.
    image_dbc: the mirror image that each IQ mixer adds.
    phase_noise_deg: RMS, of each oscillator. Its spectrum is flat up to `phase_noise_hz`.
    shared_lo: whether an array's channels have one oscillator, and so one phase noise.
    converter_bits: the converters quantise to so many bits, and clip. Full scale lies
        `backoff_db` above unit power when sending, and `headroom_db` above it when receiving.
    """

    delay_samples: float = 0
    dc_dbc: float | None = None
    lo_leakage_dbc: float | None = None
    image_dbc: float | None = None
    phase_noise_deg: float = 0
    phase_noise_hz: float = 100e3
    shared_lo: bool = True
    converter_bits: int | None = None
    backoff_db: float = 12
    headroom_db: float = 25

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}")

    @classmethod
    def of_model(cls, model: str, cell: Cell) -> "FrontEnd":
        """A "b210", "x310", "n310" or "x410" in this cell. docs/radios.md gives the figures."""
        require_known("radio model", [model], MODELS)
        radio = MODELS[model]
        return cls(
            delay_samples=radio.delay_samples(cell.sample_rate_hz),
            dc_dbc=-25,
            lo_leakage_dbc=-50,
            image_dbc=-35,
            phase_noise_deg=float(np.interp(cell.downlink_hz, [3.5e9, 6e9], [1.0, 1.5])),
            shared_lo=radio.shared_lo,
            converter_bits=radio.converter_bits,
        )


RadioChoice = FrontEnd | str | None


def front_end_of(choice: RadioChoice, cell: Cell) -> FrontEnd:
    if isinstance(choice, str):
        return FrontEnd.of_model(choice, cell)
    if choice is not None and not isinstance(choice, FrontEnd):
        raise ValueError(f"a radio is a FrontEnd, a model's name or None, not {choice!r}")
    return choice or FrontEnd()


def _amplitude(level_db: float | None) -> float:
    return 0.0 if level_db is None else 10 ** (level_db / 20)


def full_scale(radio: FrontEnd, transmits: bool) -> float:
    """The largest real or imaginary part that a converter passes."""
    return _amplitude(radio.backoff_db if transmits else radio.headroom_db)


def front_end_config(
    radio: FrontEnd,
    cell: Cell,
    *,
    at_array: bool,
    transmits: bool,
    seed: list[int],
    offset_ppm: float = 0,
    start_sample: int = 0,
    flight_samples: float = 0,
) -> dict[str, Any]:
    """The kernel's settings for one direction. `flight_samples` is the time in the air."""
    channels = cell.num_antennas if at_array else 1
    nominal = np.sqrt(cell.num_subcarriers / cell.fft_size)
    return dict(
        transmits=transmits,
        gain=np.ones(channels),
        delay_samples=np.full(channels, radio.delay_samples / 2 + flight_samples),
        start_sample=start_sample,
        clock_error=1e-6 * offset_ppm,
        carrier_hz=cell.downlink_hz if at_array == transmits else cell.uplink_hz,
        sample_rate_hz=cell.sample_rate_hz,
        leakage=nominal * _amplitude(radio.lo_leakage_dbc if transmits else radio.dc_dbc),
        image=_amplitude(radio.image_dbc),
        phase_noise_rad=np.radians(radio.phase_noise_deg),
        phase_noise_hz=radio.phase_noise_hz,
        shared_lo=radio.shared_lo,
        full_scale=full_scale(radio, transmits) if radio.converter_bits else 0,
        converter_bits=radio.converter_bits or 0,
        seed=int(np.random.default_rng([*seed, transmits]).integers(2**62)),
    )
