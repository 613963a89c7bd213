# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses, turned into the subcarriers of a sounding."""

import re
from dataclasses import dataclass
from typing import Any
from warnings import warn

import numpy as np

from ..._arrays import Complexes, Reals
from .cut_responses import length_before_cut, lost_tails
from .layout import DefaultOrder

_EXPONENTS = {"": 0, "m": -3, "u": -6, "\N{MICRO SIGN}": -6, "μ": -6, "n": -9, "p": -12}
_ROUNDING = 1e-10  # of the mean power
_GUARD_STEP = 10  # in power, from the strongest empty bin to the weakest other
_MIN_TAPS = 16  # fewer are taken for a model of a channel, and not for a measured response


def parse_seconds(text: str) -> float:
    """10ns, 0.01 us and 10e-9 alike."""
    pattern = rf"(\d+\.?\d*|\.\d+)(?:e([-+]?\d+))?\s*({'|'.join(_EXPONENTS)})s?"
    if not (match := re.fullmatch(pattern, text.strip().lower())):
        raise ValueError(f"{text!r} is not a time such as 10ns or 10e-9")
    return float(f"{match[1]}e{int(match[2] or 0) + _EXPONENTS[match[3]]}")


@dataclass(frozen=True, eq=False)
class Spectrum:
    H: Complexes  # [snapshot, device, antenna, subcarrier], ascending
    freq_hz: Reals
    noise_gain: Reals  # [snapshot, device]: a subcarrier's noise variance over a tap's
    delays_s: tuple[float, float] | None  # where paths may lie, if the estimator must be told


def spectrum(taps: Complexes, spacing_s: float, first_s: float, order: str) -> Spectrum:
    """A tap of value g is a path of gain g. `order` is the band's, before its inverse FFT."""
    if not 1e-13 <= spacing_s <= 1e-3:
        raise ValueError(
            f"the taps are {spacing_s:g} s apart, but must be from 0.1 ps to 1 ms: give the "
            "spacing with its unit, as in --tap-spacing-s 10ns"
        )
    if not abs(first_s) < 1:
        raise ValueError(f"the first tap is at {first_s:g} s, but must be within 1 s of zero")
    taps = _without_padding(taps)
    count = taps.shape[-1]
    H = np.empty_like(taps)
    for snapshot, responses in zip(H, taps, strict=True):  # NumPy's FFT takes double precision
        snapshot[:] = np.fft.fft(responses)
    power = _power(H)
    guards = _guard_bins(power)
    if isinstance(order, DefaultOrder):
        order = _order_of(taps, guards)
    is_empty = guards | (power <= _ROUNDING * power.mean(axis=2, keepdims=True))
    bins = np.fft.fftshift(np.arange(count)) if order == "fft" else np.arange(count)
    bins = bins[::-1] if order == "descending" else bins
    freq_hz = np.fft.fftshift(np.fft.fftfreq(count, spacing_s))
    delay = np.exp(-2j * np.pi * freq_hz * first_s)
    may_be_cut = order == "fft" and not guards.any()
    is_full = ~is_empty.any(axis=2)
    length = length_before_cut(taps[is_full]) if may_be_cut else None
    for place in np.ndindex(H.shape[:2]):
        if length and is_full[place]:
            H[place] += np.fft.fft(lost_tails(taps[place], length))
        H[place] = (H[place] * ~is_empty[place])[:, bins] * delay

    has_neighbours = np.any(~is_empty[..., 1:] & ~is_empty[..., :-1], axis=2)
    is_comb = np.any(~has_neighbours & ~is_empty.all(axis=2))  # whose delays repeat sooner
    may_wrap = not (length or first_s or _ends_with_its_last_path(taps))
    earliest = None if is_comb or order == "descending" else _earliest_tap(taps, may_wrap)
    start_s = first_s + (earliest or 0) * spacing_s
    return Spectrum(
        H,
        freq_hz,
        count**2 / np.maximum(np.sum(~is_empty, axis=2), 1),
        None if earliest is None else (start_s, start_s + count * spacing_s),
    )


def _power(values: Complexes) -> Reals:
    """[snapshot, device, last axis], summed over the antennas."""
    return np.array([np.sum(np.abs(each.astype(complex)) ** 2, axis=1) for each in values])


def _pooled(power: Reals) -> Reals:
    """Over all soundings, each of which counts the same."""
    return np.sum(power / np.maximum(power.sum(axis=2, keepdims=True), 1e-300), axis=(0, 1))


def _is_peak(power: Reals, reach: int) -> Any:
    return np.all([power >= np.roll(power, n, 2) for n in range(-reach, reach + 1)], axis=0)


def _without_padding(taps: Complexes) -> Complexes:
    """Zeros after a measured response would pass for taps without noise."""
    is_used = taps.any(axis=(0, 1, 2))
    count = int(is_used.sum())
    return taps[..., :count] if count >= _MIN_TAPS and is_used[:count].all() else taps


def _guard_bins(power: Reals) -> Any:
    """Bins that hold only noise stand apart from all others, and lie at the band's edge."""
    pooled = _pooled(power)
    ranked = np.sort(pooled)
    steps = np.flatnonzero(ranked[1:] > _GUARD_STEP * ranked[:-1])
    weak = pooled <= (ranked[steps[-1]] if len(steps) else -1)
    is_at_edge = weak[len(weak) // 2] or (weak[0] and weak[-1])
    return weak & (is_at_edge and weak.sum() >= 3 and np.sum(~weak) >= 4)


def _order_of(taps: Complexes, guards: Any) -> str:
    """The tails of a path between taps turn, from tap to tap, as the band's edge does."""
    if guards.any():
        is_ascending = not guards[len(guards) // 2 - 1 : len(guards) // 2 + 2].all() and guards[-1]
    else:
        some = taps[:: max(1, len(taps) // 16)].astype(complex)
        power = _power(some)
        weaker = np.minimum(power[..., 1:], power[..., :-1])
        floor = np.maximum(_ROUNDING * power.max(axis=2), 3 * np.quantile(power, 0.25, axis=2))
        is_peak = _is_peak(power, 1)  # beside which the pulse has not yet changed its sign
        is_clear = (weaker > floor[..., None]) & ~is_peak[..., 1:] & ~is_peak[..., :-1]
        products = np.sum(some[..., 1:] * some[..., :-1].conj(), axis=2).real[is_clear]
        turns = products / np.sqrt(power[..., 1:] * power[..., :-1])[is_clear]
        is_ascending = (
            taps.any(axis=(0, 1, 2)).sum() >= _MIN_TAPS
            and len(turns) >= 4
            and turns.mean() > max(0.3, 4 / np.sqrt(2 * len(turns) * taps.shape[2]))
            and _has_no_edges(taps)
        )
    if is_ascending:
        warn(
            "the taps look like the inverse FFT of an ascending band, made without ifftshift, and "
            "are read so: --subcarrier-order ascending confirms that, and fft overrules it"
        )
    return "ascending" if is_ascending else "fft"


def _has_no_edges(taps: Complexes) -> bool:
    """An oversampled response is smooth too, but has nothing at half its sample rate."""
    pooled = _pooled(_power(np.fft.fft(taps[:: max(1, len(taps) // 16)])))
    middle = len(pooled) // 2
    return bool(pooled[middle - middle // 4 : middle + middle // 4 + 1].mean() > pooled.mean() / 10)


def _ends_with_its_last_path(taps: Complexes) -> bool:
    """As a tapped delay line does, which no inverse FFT made."""
    is_used = taps.any(axis=(0, 1, 2))
    is_fft_length = len(is_used).bit_count() == 1
    return len(is_used) < _MIN_TAPS or (is_used[-1] and not is_used.all() and not is_fft_length)


def _earliest_tap(taps: Complexes, may_wrap: bool) -> float | None:
    """Where the response starts, unless all its paths are early enough for that not to matter."""
    if not may_wrap:
        return -0.5
    count = taps.shape[-1]
    power = _power(taps)
    floor = np.maximum(1e-3 * power.max(axis=2), 50 * np.quantile(power, 0.25, axis=2))
    peaks = np.flatnonzero(np.any(_is_peak(power, 3) & (power > floor[..., None]), axis=(0, 1)))
    if not np.any(peaks > count // 2):
        return None
    if np.any(peaks >= count - count // 8):
        warn(
            "a path in the last eighth of the taps is taken to come before tap 0, as an inverse "
            "FFT wraps it: if it is late, give the file min_delay_s and max_delay_s"
        )
    return -0.5 - count // 8


def doubt_about_edges(H: Complexes, freq_hz: Reals) -> None:
    """Paths are taken to be flat over the band, so a filter's slopes turn into false paths."""
    pooled = _pooled(_power(H))
    measured = pooled[pooled > 0]
    edge = max(2, len(measured) // 32)
    if len(measured) < 16:
        return
    level = np.quantile(measured, 0.9)
    if measured.max() > 20 * level:
        return  # no filter leaves so narrow a peak
    if max(measured[:edge].max(), measured[-edge:].max()) < level / 30:
        flat_hz = 0.8 * np.abs(freq_hz[pooled > level / 4]).max()
        warn(
            "the taps' spectrum falls away at both edges: if a filter did that, choose its flat "
            f"part, as in --select freq=-{flat_hz / 1e6:.3g}M:{flat_hz / 1e6:.3g}M"
        )
