# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a stretch of samples a sequence is sent, whoever sends it and on whichever comb.

With the right sequence taken off, a sounding's power gathers at its paths' delays. Anything else
stays spread over all delays. The measure of that is called contrast here.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.special import gammaincc, gammainccinv

from .._arrays import Reals
from ..srs import SrsSymbol
from .receiver import Receiver

MAX_CARRIER_OFFSET = 8  # subcarriers: 20 ppm at 6 GHz, if they are 15 kHz apart
SHORTEST_ZADOFF_CHU = 36
PEAK_CHANCE = 2e-3  # that noise at one delay counts as a path
CLEAR_ECHO = 0.6  # the correlation of a prefix with its symbol's end


@dataclass(frozen=True)
class Sighting:
    base: Hashable  # the key of the base signal
    opens: float  # the sample at which the best window does
    fraction: float  # of a subcarrier, in the carrier offset
    contrast: float


def sight(
    receiver: Receiver, bases: Mapping[Hashable, SrsSymbol], opens: Reals, fractions: Reals
) -> Sighting:
    """The best among windows that open at these samples, with these carrier offsets."""
    size, places = round(receiver.body), np.rint(opens - opens[0]).astype(int)
    samples = receiver.samples.read_finite(round(opens[0]), places[-1] + size)
    samples /= np.abs(samples).max() or 1
    windows = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)[:, places]
    sightings = []
    for fraction in fractions:
        turn = np.exp(-2j * np.pi * fraction * np.arange(size) / size).astype(np.complex64)
        spectra = scipy.fft.fft(windows.swapaxes(0, 1) * turn)
        for key, base in bases.items():
            contrast = _contrast(spectra, base, receiver.schedule.cell.num_subcarriers)
            sightings.append(Sighting(key, opens[contrast.argmax()], fraction, contrast.max()))
    return max(sightings, key=lambda sighting: sighting.contrast)


def sight_roughly(
    receiver: Receiver, bases: Mapping[Hashable, SrsSymbol], first: float, end: float
) -> Sighting:
    """On a grid that loses about 1 dB at most in time, and as much in the carrier."""
    return sight(receiver, bases, np.arange(first, end, receiver.body / 4), np.array([0, 0.5]))


def prefix_echoes(receiver: Receiver, first: float, end: float) -> list[tuple[float, float]]:
    """Where in this stretch a cyclic prefix clearly recurs, if at all, and by what it is turned."""
    body, prefix = round(receiver.body), round(receiver.prefix)
    first = round(first) - prefix
    samples = receiver.samples.read_finite(first, round(end) - first + body + prefix)
    early, late = samples[:, :-body].astype(complex), samples[:, body:].astype(complex)
    echo, energy = (
        np.convolve(each.sum(axis=0), np.ones(prefix), "valid")
        for each in (early.conj() * late, (np.abs(early) ** 2 + np.abs(late) ** 2) / 2)
    )
    likeness = np.abs(echo) / (energy + 1e-300)
    best = int(likeness.argmax())
    found = first + best + prefix - receiver.advance, float(np.angle(echo[best]) / (2 * np.pi))
    return [found] if likeness[best] > CLEAR_ECHO else []


def carrier_shifts(base: SrsSymbol, is_locked: bool = False) -> Reals:
    """By how many subcarriers to move a base signal, for it to match on every comb.

    A Zadoff-Chu sequence that is moved by whole elements only looks delayed.
    """
    comb = base.subcarriers[1] - base.subcarriers[0]
    reach = 0 if is_locked or len(base.values) >= SHORTEST_ZADOFF_CHU else MAX_CARRIER_OFFSET
    return np.arange(-reach, reach + comb)


def _contrast(spectra: Reals, base: SrsSymbol, num_subcarriers: int) -> Reals:
    """For each window of spectra[window, antenna, bin]: the power in peaks, less noise's."""
    bins = base.subcarriers + carrier_shifts(base)[:, None] - num_subcarriers // 2
    elements = spectra.take(bins, axis=2, mode="wrap") * base.values.conj().astype(np.complex64)
    taps = scipy.fft.ifft(elements, scipy.fft.next_fast_len(round(1.5 * len(base.values))))
    power = np.sum(taps.real**2 + taps.imag**2, axis=1).reshape(len(spectra), -1)
    power /= power.mean(axis=1, keepdims=True) + 1e-30
    rank = _independent_antennas(elements.reshape(*spectra.shape[:2], -1))
    least = gammainccinv(rank, PEAK_CHANCE) / rank
    by_noise = power.shape[1] * (gammaincc(rank + 1, rank * least) - least * PEAK_CHANCE)
    return np.sum(np.maximum(power - least[:, None], 0), axis=1) - by_noise


def _independent_antennas(elements: Reals) -> Reals:
    """[window]. Another device's data fades alike on all antennas, and so has higher peaks."""
    few = elements[..., :: elements.shape[2] // 256 + 1].astype(complex)
    gram = few @ few.conj().swapaxes(1, 2)
    squares = np.sum(np.abs(gram) ** 2, axis=(1, 2))
    return np.maximum(np.einsum("wnn->w", gram).real ** 2 / (squares + 1e-300), 1)
