# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses that were cut out of longer ones.

A path between two taps spreads over all of them, as a sinc. An inverse FFT wraps the sinc's tails
around, and an FFT undoes that exactly. A cut loses them, which an FFT turns into false paths.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Complexes, Reals

_END_TAPS, _STRONG_TAPS = 10, 28  # those that are fitted
_DELAYS_PER_TAP = 8
_STEPS = 30
_MIN_EVIDENCE = 25  # nats
_TRIED_SOUNDINGS = 2


class _Fit(NamedTuple):
    delays: Reals  # in taps
    gains: Complexes  # [delay, antenna]
    cost: float  # the negative log-likelihood


def length_before_cut(taps: Complexes) -> float | None:
    """Of the inverse FFT that taps[sounding, antenna, tap] came from. It is infinite for a sinc."""
    count = taps.shape[-1]
    tried = list(itertools.islice(filter(_ends_differ, taps), _TRIED_SOUNDINGS))
    if count < 8 or not tried:
        return None
    longer = {2 * count, math.inf, *(2 ** (count.bit_length() + n) for n in range(5))}
    costs = {each: sum(_fit(one, each).cost for one in tried) for each in (count, *longer)}
    likeliest = min(costs, key=costs.__getitem__)
    return likeliest if costs[likeliest] < costs[count] - _MIN_EVIDENCE else None


def _ends_differ(taps: Complexes) -> bool:
    """Tails fall smoothly through the ends of a response that wraps around."""
    first, last = np.linalg.norm(taps[:, [0, -1]].astype(complex), axis=0)
    return bool(taps.any(axis=0).all() and not 0.8 < last / first < 1.25)


def lost_tails(taps: Complexes, length: float) -> Complexes:
    """What to add to taps[antenna, tap] to make them wrap around."""
    fit = _fit(taps, length)
    apart = np.arange(count := taps.shape[1])[:, None] - fit.delays
    pulses = [_pulse(apart, each) * _turn(apart, each) for each in (count, length)]
    return ((pulses[0] - pulses[1]) @ fit.gains).T


def _pulse(apart: Reals, length: float) -> Reals:
    return np.sinc(apart) / np.sinc(apart / length)


def _turn(apart: Any, length: float) -> Complexes:
    """The pulse's phase. A band of even length has one more bin below its middle than above."""
    return np.exp(-1j * np.pi * apart * (length % 2 == 0) / length)


def _fit(taps: Complexes, length: float) -> _Fit:
    """By sparse Bayesian learning of the power at each delay."""
    places = np.arange(taps.shape[1])
    scale = float(np.abs(taps).max())
    strong = np.argsort(np.linalg.norm(taps / scale, axis=0))[-_STRONG_TAPS:]
    near = np.unique(np.r_[places[:_END_TAPS], places[-_END_TAPS:], strong])
    delays = np.ravel(near[:, None] + np.arange(_DELAYS_PER_TAP) / _DELAYS_PER_TAP - 0.5)
    seen = taps[:, near].T / scale / _turn(near, length)[:, None]
    pulses = _pulse(near[:, None] - delays, length)
    sample = (seen @ seen.conj().T).real / len(taps)
    powers: Any = np.sum(pulses * (sample @ pulses), axis=0) / _DELAYS_PER_TAP
    noise = float(np.median(np.diag(sample)))
    for _ in range(_STEPS):
        kept = powers > min(1e-3 * noise, 1e-3 * powers.max())
        delays, pulses, powers = delays[kept], pulses[:, kept], powers[kept]
        inverse = np.linalg.inv(pulses * powers @ pulses.T + (noise + 1e-10) * np.eye(len(near)))
        weighted = inverse @ pulses
        estimator = powers[:, None] * weighted.T
        explained = np.abs(np.sum(weighted * (sample @ weighted), axis=0))
        powers = powers * explained / np.sum(pulses * weighted, axis=0)
        noise *= abs(np.sum(inverse * (sample @ inverse))) / np.trace(inverse)
    cost = len(taps) * (np.sum(inverse * sample) - np.linalg.slogdet(inverse)[1])
    return _Fit(delays, scale * _turn(delays, length)[:, None] * (estimator @ seen), float(cost))
