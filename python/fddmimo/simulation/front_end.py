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
    """The imperfections of one radio's transmitter and receiver. By default there are none.

    A level in dBc is relative to the nominal signal: unit power on every subcarrier, through a
    unit-power channel. DC and LO leakage stay at that level when the signal fades. None turns an
    imperfection off.

    Attributes:
        delay_samples: The transmit delay plus the receive delay, from 0 to 10,000.
        dc_dbc: The receiver's DC offset.
        lo_leakage_dbc: What leaks from the transmitter's local oscillator (LO).
        image_dbc: The mirror image that each IQ mixer adds, relative to the signal it mirrors.
        phase_noise_deg: The RMS phase noise of each oscillator.
        phase_noise_hz: The offset up to which the phase noise's spectrum is flat.
        shared_lo: Whether an array's channels have one oscillator, and so one phase noise.
        converter_bits: The converters quantise to so many bits, and clip at full scale.
        backoff_db: How far the transmitter's full scale lies above unit power.
        headroom_db: How far the receiver's full scale lies above unit power.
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
        """The imperfections of a kind of USRP, which docs/radios.md lists.

        Args:
            model: "b210", "x310", "n310" or "x410".
            cell: The `Cell`, whose sample rate sets the delay, and whose carrier the phase noise.
        """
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
