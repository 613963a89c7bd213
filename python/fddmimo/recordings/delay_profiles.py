# SPDX-License-Identifier: GPL-3.0-or-later
"""Each sender's power against delay, and what that says of a recording's timing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.fft

from .._arrays import Complexes, Reals
from .receiver import Receiver, Timing
from .schedule import Occasion

KAISER_BETA = 6  # sidelobes at -44 dB
OVERSAMPLING = 8
# A path counts if it is within these of its sender's strongest path, and of anyone's.
OWN_RANGE, OVERALL_RANGE = 1e-2, 3e-4


@lru_cache(64)
def _taper(length: int) -> Reals:
    return np.kaiser(length, KAISER_BETA)


def power_over_delay(channel: Complexes, num_delays: int) -> Reals:
    """Over one period of the comb, from delay 0, for `channel`[..., antenna, element]."""
    taps = scipy.fft.ifft(
        (channel * _taper(channel.shape[-1])).astype(np.complex64), num_delays, norm="forward"
    )
    return np.sum(np.abs(taps).astype(float) ** 2, axis=-2)


@dataclass(eq=False)
class Profile:
    """One sender's, summed over `count` antennas and symbols. Delays are in samples."""

    power: Reals
    period: float
    resolution: float
    window: tuple[float, float]
    count: int

    def at(self, delays: Reals) -> Reals:
        grid = np.linspace(0, self.period, len(self.power), endpoint=False)
        return np.interp(delays, grid, self.power, period=self.period)

    def energy_between(self, firsts: Reals, lasts: Reals) -> Reals:
        total = np.r_[0, np.cumsum(self.power)] * self.period / len(self.power) / self.resolution
        turns, rest = np.divmod([firsts, lasts], self.period)
        before = turns * total[-1] + np.interp(rest, np.linspace(0, self.period, len(total)), total)
        return before[1] - before[0]

    def earlier_by(self, shift: float) -> "Profile":
        delays = np.linspace(0, self.period, len(self.power), endpoint=False)
        return replace(self, power=self.at(delays + shift))

    @property
    def noise_ceiling(self) -> float:
        """What noise alone seldom reaches. Paths may fill most delays, so it is judged by few."""
        margin = 1 + 8 / np.sqrt(self.count) + 40 / self.count
        return float(np.quantile(self.power, 0.2) * margin)


def profiles_of(receiver: Receiver, occasion: Occasion, received: Complexes) -> dict[int, Profile]:
    profiles = {}
    for sender in occasion.senders:
        signal = receiver.schedule.signal(sender, occasion)
        channel = received[:, signal.subcarriers] / signal.values
        length = len(signal.values)
        period = receiver.body / receiver.schedule.senders[sender].config.comb
        power = power_over_delay(channel, scipy.fft.next_fast_len(OVERSAMPLING * length)) / length
        window = receiver.delay_window(occasion)
        profiles[sender] = Profile(power, period, period / length, window, len(received))
    return profiles


def add_profiles(totals: dict[int, Profile], more: dict[int, Profile]) -> None:
    for sender, profile in more.items():
        if total := totals.get(sender):
            total.power, total.count = total.power + profile.power, total.count + profile.count
        else:
            totals[sender] = profile


@dataclass(frozen=True)
class Extent:
    """Where all senders' paths lie, in samples."""

    first: float
    last: float
    resolution: float  # to which `first` is known
    window: tuple[float, float]

    @property
    def centring(self) -> float:
        """How much later a symbol must be taken to start, to put these mid-way in the window."""
        return (self.first + self.last - sum(self.window)) / 2

    @property
    def margin(self) -> float:
        """To leave before the first path. On a narrow band, an earlier one may hide beside it."""
        return float(np.clip(self.resolution + self.window[0], 0, self.window[1] / 4))


def pooled_profiles(
    receiver: Receiver, occasions: Iterable[Occasion], timing: Timing
) -> list[Profile]:
    totals: dict[int, Profile] = {}
    for occasion in occasions:
        add_profiles(totals, profiles_of(receiver, occasion, receiver.demodulate(occasion, timing)))
    return list(totals.values())


def path_extent(profiles: list[Profile], near: float = 0) -> Extent | None:
    """Of the paths in about the window that starts from delay `near`. None if none stands out."""
    window = min((profile.window for profile in profiles), key=np.ptp)
    width = window[1] - window[0]
    step = min(profile.resolution for profile in profiles) / OVERSAMPLING
    reach = int(width / step)
    places = np.arange(-reach, 2 * reach + 1)
    delays = step * (places + round((near + window[0]) / step))
    peaks = _peaks(profiles, delays, (places >= 0) & (places <= reach))
    if not peaks.any():
        return None

    # The window that holds the most paths. Other senders' paths may fill one as well, so of equal
    # ones it is the nearest.
    counts = np.convolve(peaks.sum(axis=0), np.ones(reach + 1, int), "valid")
    best = np.flatnonzero(counts == counts.max())
    opens = best[np.abs(best - reach).argmin()]
    senders, inside = np.nonzero(peaks[:, opens : opens + reach + 1])
    found = delays[opens + inside]
    resolution = profiles[senders[found.argmin()]].resolution
    return Extent(found.min(), found.max(), resolution, window)


def _peaks(profiles: list[Profile], delays: Reals, in_window: Any) -> Any:
    """[sender, delay]: true at each path."""
    power = np.array([profile.at(delays) / profile.count for profile in profiles])
    strongest = power[:, in_window].max(axis=1)
    ceilings = [profile.noise_ceiling / profile.count for profile in profiles]
    least = np.maximum(np.maximum(OWN_RANGE * strongest, OVERALL_RANGE * strongest.max()), ceilings)
    peaks = power > least[:, None]
    peaks[:, 1:-1] &= (power[:, 1:-1] > power[:, :-2]) & (power[:, 1:-1] >= power[:, 2:])
    peaks[:, [0, -1]] = False
    return peaks


def lateness(profiles: dict[int, Profile], earlier: dict[int, Profile], most: float) -> float:
    """By how many samples the paths have moved, up to `most` and a little more."""
    if not (pairs := [(profiles[k], earlier[k]) for k in profiles if k in earlier]):
        return 0
    resolution = min(profile.resolution for profile, _ in pairs)
    shifts = np.linspace(-1, 1, 65) * (most + resolution / 2)
    match = np.zeros(len(shifts))
    for new, old in pairs:
        # Amplitudes, so that paths that fade do not outweigh the shape.
        spectra = [scipy.fft.rfft(np.sqrt(profile.power)) for profile in (new, old)]
        correlation = scipy.fft.irfft(spectra[0] * spectra[1].conj(), len(new.power))
        match += np.interp(
            shifts * len(correlation) / new.period,
            np.arange(len(correlation)),
            correlation,
            period=len(correlation),
        )
    return float(shifts[match.argmax()])
