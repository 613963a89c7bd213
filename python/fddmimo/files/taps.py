# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses, turned into the subcarriers of a sounding."""

import re

import numpy as np

from .._arrays import Complexes, Reals

_EXPONENTS = {"": 0, "m": -3, "u": -6, "\N{MICRO SIGN}": -6, "μ": -6, "n": -9, "p": -12}


def parse_seconds(text: str) -> float:
    """10ns, 0.01 us and 10e-9 alike."""
    pattern = rf"(\d+\.?\d*|\.\d+)(?:e([-+]?\d+))?\s*({'|'.join(_EXPONENTS)})s?"
    if not (match := re.fullmatch(pattern, text.strip().lower())):
        raise ValueError(f"{text!r} is not a time such as 10ns or 10e-9")
    return float(f"{match[1]}e{int(match[2] or 0) + _EXPONENTS[match[3]]}")


def spectrum(taps: Complexes, spacing_s: float, first_s: float) -> tuple[Complexes, Reals]:
    """H and freq_hz. A tap of value g is a path of gain g."""
    if not 1e-13 <= spacing_s <= 1e-3:
        raise ValueError(
            f"the taps are {spacing_s:g} s apart, but must be from 0.1 ps to 1 ms: give the "
            "spacing with its unit, as in --tap-spacing-s 10ns"
        )
    freq_hz = np.fft.fftshift(np.fft.fftfreq(taps.shape[-1], spacing_s))
    H = np.fft.fftshift(np.fft.fft(taps), -1) * np.exp(-2j * np.pi * freq_hz * first_s)
    power = np.sum(np.abs(H) ** 2, axis=2, keepdims=True)
    return H * (power > 1e-10 * power.mean(axis=3, keepdims=True)), freq_hz
