# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a few soundings look like frequency responses, in the order in which they were read.

The thresholds are empirical: docs/checking.md says how well they do.
"""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Complexes, Reals
from ...band import Band
from ...paths import Sounding, estimate_paths

FEWEST_SUBCARRIERS = 8  # with fewer, a band has no shape to judge
FITTED_SOUNDINGS, FITTED_ANTENNAS = 4, 4
# In nats a sounding: by how much the paths must fit better once the halves are swapped.
CLEAR_GAIN, CHANCE_GAIN, GAIN_WITH_GUARD, GAIN_WITH_NULL = 2, 10, -3, -60
CLEAR_GAIN_A_VALUE = 0.2  # nats


def looks_like_taps(bands: Sequence[Band]) -> bool:
    """Whether they are compact as stored. A channel is that in delay, and not in frequency."""
    scores = [_compactness(band) for band in bands]
    antennas = sum(np.count_nonzero(band.H.any(axis=1)) for band in bands[:2])
    # Fading bunches the power by chance, the more so in few values.
    return bool(np.median(scores) > 0.3 + 1.2 / np.sqrt(antennas + bands[0].size / 4))


def _compactness(band: Band) -> float:
    """The logarithm of how much more the power is bunched as stored than once transformed."""

    def score(band: Band) -> float:
        return float(np.log(_bunching(band.power()) / _bunching(band.delay_power(2 * band.size))))

    measured = band.H.any(axis=0)
    if 4 <= measured.sum() < band.size:  # a few subcarriers are compact too, but smooth
        packed = score(Band(band.H[:, measured], band.step_hz))
        if packed < -0.6:
            return packed
    power = band.power()
    decays = power[: band.size // 2].sum() > 0.75 * power.sum()  # as dense taps do
    return score(band) + 0.5 * decays


def _bunching(power: Reals) -> float:
    """1 if it is even, and n if it lies in one part of n."""
    return float(np.mean(power**2) / np.mean(power) ** 2)


def empty_middle(bands: Sequence[Band]) -> range:
    """The places around the middle that hold nothing, or mere noise, while both ends hold more."""
    size = bands[0].size
    power = np.mean([band.power() for band in bands], axis=0)
    middle = size // 2
    if power[middle] == 0:
        heard = np.flatnonzero(power)
        below, above = heard[heard < middle], heard[heard > middle]
        return range(below[-1] + 1, above[0]) if len(below) and len(above) else range(0)

    # The likeliest run of lower power, among those that lie about evenly around the middle.
    total = np.r_[0, np.cumsum(power)]
    first = np.arange(size // 8, middle)[:, None]
    end = size - first + np.arange(-1, 3).clip(max=first - 1)
    inside, count = total[end] - total[first], end - first
    low, high = inside / count + 1e-12, (total[-1] - inside) / (size - count) + 1e-12
    cost = np.where(low < high, count * np.log(low) + (size - count) * np.log(high), np.inf)
    best = np.unravel_index(np.argmin(cost), cost.shape)
    run = range(first[best[0], 0], end[best])
    # A fade is smooth from one subcarrier to the next, and has no sharp edges.
    held = np.concatenate([band.H[:, run.start : run.stop] for band in bands])
    smoothness = np.sum(np.abs(np.sum(held[:, 1:] * held[:, :-1].conj(), axis=1)))
    is_noise = smoothness <= (0.1 + 1.3 / np.sqrt(len(run))) * np.sum(np.abs(held) ** 2)
    return run if len(run) > 2 and low[best] < 0.7 * high[best] and is_noise else range(0)


def halves_are_swapped(bands: Sequence[Band], seam: int, empty: range, *, stated: bool) -> bool:
    """Whether the band would better start at the place `seam`, and run on across its two ends.

    Paths are fitted both ways. They fit alike if their delays are whole samples, and then guard
    bins decide: with a null at the carrier, or else if no frequencies are `stated`.
    """
    size = bands[0].size
    as_read = [np.where(np.isin(np.arange(size), empty), 0, band.H) for band in bands]
    as_read = [H for H in as_read if H[:, :seam].any() and H[:, seam:].any()]
    swapped = [np.roll(H, -seam, axis=1) for H in as_read]
    if not swapped:
        return False
    empty_ends = empty_middle([Band(H, 1) for H in swapped])
    if _is_guard(empty_ends, size) or len(empty_ends) > max(2, len(empty)):
        return False
    has_guard = _is_guard(empty, size)
    power = np.mean([band.power() for band in bands], axis=0)
    has_null = has_guard and power[0] < 0.1 * min(power[1], power[-1])
    if not has_null and _jumps(swapped, size - seam):
        return False

    lengths = [
        (_description_length(before), _description_length(after))
        for before, after in list(zip(as_read, swapped, strict=True))[:FITTED_SOUNDINGS]
    ]
    gains = [
        before - after for before, after in lengths if before is not None and after is not None
    ]
    least = CLEAR_GAIN + CHANCE_GAIN / len(lengths)
    if has_null or (has_guard and not stated):
        least = GAIN_WITH_NULL if has_null else GAIN_WITH_GUARD
    return bool(gains) and bool(np.mean(gains) > least)


def _is_guard(empty: range, size: int) -> bool:
    """Wider than a null at the carrier, and evenly around the middle."""
    return len(empty) > max(3, size / 20) and abs(empty.start + empty.stop - size - 1) <= 2


def _jumps(channels: Sequence[Complexes], seam: int) -> bool:
    """Whether the phase plainly steps otherwise across the seam than on its two sides."""
    across, if_joined = 0j, 0.0
    for H in channels:
        size = H.shape[1]
        lower = np.arange(size) < seam
        (own, cross), (own_pairs, cross_pairs) = (
            _correlations(each * lower, each * ~lower) for each in (H, H != 0)
        )
        lags = (own_pairs.real > 0.5) & (np.arange(size) <= max(4, size // 8))
        lags[0] = False
        expected = own[lags] / own_pairs[lags].real
        across += np.vdot(expected, cross[lags])
        if_joined += cross_pairs[lags].real @ np.abs(expected) ** 2
    is_faded = abs(across) < 0.4 * if_joined
    return bool(if_joined < 1e-6 or (across.real < 0.7 * abs(across) and not is_faded))


def _correlations(lower: Complexes, upper: Complexes) -> tuple[Complexes, Complexes]:
    """[lag]: the sums of H[f + lag] · conj(H[f]) within the two parts, and between them."""
    size = lower.shape[1]
    low, up = np.fft.fft(lower, 2 * size), np.fft.fft(upper, 2 * size)
    own = np.fft.ifft(np.sum(np.abs(low) ** 2 + np.abs(up) ** 2, axis=0))
    return own[:size], np.fft.ifft(np.sum(up * low.conj(), axis=0))[:size]


def fits_better(bands: Sequence[Band], others: Sequence[Band]) -> bool:
    """Whether paths describe `bands` far more briefly than `others`, another reading of them."""

    def for_each_value(reading: Sequence[Band]) -> float:
        fitted = [band.H[:FITTED_ANTENNAS] for band in reading[:FITTED_SOUNDINGS]]
        count = sum(H.any(axis=1).sum() * H.any(axis=0).sum() for H in fitted)
        return float(sum(_description_length(H) or 0 for H in fitted if H.any()) / max(1, count))

    return for_each_value(others) - for_each_value(bands) > CLEAR_GAIN_A_VALUE


def _description_length(H: Complexes) -> float | None:
    """In nats: what the paths and their residual cost, whatever the array. None without a path."""
    H = H[H.any(axis=1)][:FITTED_ANTENNAS]
    measured = H.any(axis=0)
    H, freq_hz = H[:, measured], 1e3 * np.flatnonzero(measured)
    paths = estimate_paths(Sounding(H, freq_hz, 1e9, array="unknown"), max_paths=16, check_every=0)
    if not len(paths.gain):
        return None
    residual = np.mean(np.abs(H - paths.predict(freq_hz)) ** 2) + 1e-3  # no model is finer
    energies = np.abs(paths.gain) ** 2 * H.shape[1] / residual
    return float(H.size * np.log(residual) + (len(H) + 0.5) * np.sum(np.log(np.e + energies)))


def arrives_early(bands: Sequence[Band]) -> bool:
    """Whether the power lies before zero delay, and trails off toward earlier delays still."""
    early = late = 0
    for band in bands:
        bins = 4 * band.size
        power = band.delay_power(bins, tapered=True)
        noise = np.median(power)
        power = np.where(power > max(8 * noise, 1e-3 * power.max()), power, 0)
        if not power.any():
            continue
        cells = np.fft.fftfreq(bins, 1 / band.size)
        peak = cells[power.argmax()]
        before = power[(cells < -0.5) & (cells > -band.size / 4)].sum()
        after = power[(cells > 2) | (cells <= -band.size / 4)].sum()
        # Late timing moves the paths there too, but leaves their tail behind them.
        tail = np.sqrt(power) @ (cells - peak).clip(-8, 8) / np.sqrt(power).sum()
        early += before > 0.5 * power.sum() and after < 0.01 * power.sum() and tail < -0.2
        late += after > 0.02 * power.sum() or peak > 0.5
    return late == 0 and 2 * early >= len(bands)
