# SPDX-License-Identifier: GPL-3.0-or-later
"""Which axis of a channel holds the subcarriers and which the antennas, judged by its values.

Along the subcarriers the phase falls, and slowly. Along the antennas it turns at any rate, and
neighbours hear the same delays. Devices differ, and snapshots change little or else altogether.
The weights are empirical: docs/checking.md says how well they do.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ... import _native
from ..._arrays import Complexes, Reals
from ...band import Band, evenly
from .band_checks import FEWEST_SUBCARRIERS, looks_like_taps

SNAPSHOT, DEVICE, ANTENNA, SUBCARRIER = range(4)
MOST_VALUES, MOST_SLICES, MOST_WITNESSES = 2**17, 24, 4
NO_SHAPE = -2  # nats: the least that a file counts for, as its delays may fill their whole period


def likely_roles(H: Complexes, movable: Collection[int], margin: float) -> list[int]:
    """For each axis of `H` as read, the axis that it should be.

    Only the `movable` axes may hold the subcarriers in place of the last. A `margin`, in nats, asks
    for that much more evidence.
    """
    block, roles = _sample_of(H), [SNAPSHOT, DEVICE, ANTENNA, SUBCARRIER]
    if H.shape[SUBCARRIER] == 1 or not block.any():
        return roles
    odds = {SUBCARRIER: margin} | {
        axis: _odds_of_subcarriers(block, H.shape, axis)
        for axis in movable
        if H.shape[axis] >= FEWEST_SUBCARRIERS
    }
    subcarrier = max(odds, key=odds.__getitem__)
    if H.shape[subcarrier] < FEWEST_SUBCARRIERS:
        return roles

    kin = _kinships(block, subcarrier)
    if subcarrier != SUBCARRIER:
        antenna = _likeliest_antennas(kin, subcarrier)
    elif (antenna := _rival_of_antennas(kin, margin)) == ANTENNA:
        return roles

    left = [axis for axis in roles if axis not in (antenna, subcarrier)]
    outermost = SUBCARRIER if SUBCARRIER in left and antenna != SNAPSHOT else left[0]

    def for_snapshots(axis: int) -> tuple[bool, ...]:
        too_many = H.shape[axis] > _native.limits["devices"]
        return too_many, axis in kin and kin[axis].is_slow, H.shape[axis] == 1, axis == outermost

    device, snapshot = sorted(left, key=for_snapshots)
    return np.argsort([snapshot, device, antenna, subcarrier]).tolist()


def antennas_are_taps(H: Complexes) -> bool:
    """Whether the antennas' axis is the longer, and holds impulse responses."""
    if H.shape[ANTENNA] <= max(FEWEST_SUBCARRIERS, H.shape[SUBCARRIER]):
        return False
    planes = _planes(_sample_of(H), SUBCARRIER, ANTENNA)
    return bool(len(planes)) and looks_like_taps([Band(plane, 1) for plane in planes])


def devices_repeat(H: Complexes) -> bool:
    """Whether all devices have one channel, as the snapshots of one device would."""
    if H.shape[DEVICE] < 3 or H.shape[SUBCARRIER] < FEWEST_SUBCARRIERS:
        return False
    devices = _kinships(_sample_of(H), SUBCARRIER).get(DEVICE)
    return bool(devices and devices.repeats)


def _sample_of(H: Complexes) -> Complexes:
    """A block in which every sounding has unit power or none."""
    shape = list(H.shape)
    while np.prod(shape) > MOST_VALUES:
        longest = np.argmax(np.multiply(shape, [4, 8, 2, 1]))
        shape[longest] = (shape[longest] + 1) // 2
    # From a quarter of the way along, since guard bins lie at the ends or in the middle.
    starts = (np.array(H.shape) - shape) // 4
    block = H[tuple(slice(at, at + part) for at, part in zip(starts, shape, strict=True))]
    peaks = np.abs(block).max(axis=(2, 3), keepdims=True)
    block = block.astype(complex) / np.where(peaks > 0, peaks, 1)
    return block / np.sqrt(np.mean(np.abs(block) ** 2, axis=(2, 3), keepdims=True) + 1e-30)


def _planes(block: Complexes, first: int, second: int) -> Complexes:
    """[slice, first, second]: a few of the slices across the other two axes."""
    planes = np.moveaxis(block, (first, second), (2, 3))
    planes = planes.reshape(-1, *planes.shape[2:])
    planes = planes[planes.any(axis=(1, 2))]
    return planes[evenly(len(planes), MOST_SLICES)]


@dataclass(frozen=True)
class _Kinship:
    """What neighbours along an axis share, on the delays that stand out of the noise."""

    alike: float  # up to 1: how far they have their power at the same delays
    is_slow: bool  # they have nearly the same phases too
    steady: float | None  # up to 1: how far the phase steps evenly, if there are two steps
    repeats: bool  # they differ by noise alone

    @property
    def for_antennas(self) -> float:
        steady = 0.5 if self.steady is None else max(0, self.steady)
        return float(steady - np.log(1.04 - self.alike) - 3 * self.is_slow - 2 * self.repeats)


def _kinships(block: Complexes, subcarrier: int) -> dict[int, _Kinship]:
    """Of each other axis along which there is something to compare."""
    axes = [axis for axis in range(4) if axis != subcarrier and block.shape[axis] > 1]
    return {axis: kin for axis in axes if (kin := _kinship(_planes(block, axis, subcarrier)))}


def _kinship(planes: Complexes) -> _Kinship | None:
    taps = np.fft.ifft(planes * np.hanning(planes.shape[2] + 2)[1:-1])
    power = np.abs(taps) ** 2
    noise = np.median(power, axis=(1, 2), keepdims=True) / np.log(2) if power.size else 0
    taps *= (power.mean(axis=1, keepdims=True) > 4 * noise) & taps.any(axis=2, keepdims=True)
    steps = taps[:, 1:] * taps[:, :-1].conj()
    if not steps.any():
        return None
    heard = steps.any(axis=2)  # pairs of neighbours, of which neither is silent
    norms = np.linalg.norm(taps, axis=2)
    turned = steps[:, 1:] * steps[:, :-1].conj()
    change = np.sum(np.abs(taps - taps.mean(axis=1, keepdims=True)) ** 2)
    by_noise, total = 1.5 * np.sum(noise * (taps != 0)), np.sum(norms**2)
    return _Kinship(
        alike=np.mean(np.abs(steps).sum(axis=2)[heard] / (norms[:, 1:] * norms[:, :-1])[heard]),
        is_slow=bool(steps.real.sum() > 0.9 * np.abs(steps).sum()),
        steady=turned.real.sum() / np.abs(turned).sum() if turned.any() else None,
        repeats=bool(change < min(by_noise + 1e-4 * total, 0.2 * total)),
    )


def _likeliest_antennas(kin: dict[int, _Kinship], subcarrier: int) -> int:
    """Files mostly have them beside the subcarriers."""
    return max(
        kin,
        key=lambda axis: kin[axis].for_antennas + 0.5 * (abs(axis - subcarrier) == 1),
        default=SUBCARRIER,
    )


def _rival_of_antennas(kin: dict[int, _Kinship], margin: float) -> int:
    """The axis that is plainly more like antennas than the one that was read as such, or that."""
    if not (read := kin.get(ANTENNA)):
        return ANTENNA
    for axis, other in reversed(kin.items()):
        if axis == ANTENNA or other.is_slow or other.alike < 0.8:
            continue
        if read.repeats and (other.steady or 0) > 0.8 and other.alike > 0.95 and not margin:
            return axis
        lead = np.log((1.04 - read.alike) / (1.04 - other.alike))
        if read.steady is not None and other.steady is not None:
            lead += other.steady - max(0, read.steady)
        # Snapshots are often more alike than antennas are.
        if lead > 1 + margin / 6 and read.alike < (0.93 if axis == DEVICE else 0.6):
            return axis
    return ANTENNA


def _odds_of_subcarriers(block: Complexes, shape: tuple[int, ...], axis: int) -> float:
    """In nats, for `axis` against the last one."""
    if not (evidence := _evidence(_planes(block, axis, SUBCARRIER))):
        return -np.inf
    for_own, for_last = evidence
    kin = _kinships(block, axis)
    antenna, last = _likeliest_antennas(kin, axis), kin.get(SUBCARRIER)
    has_other_antennas = antenna != SUBCARRIER and kin[antenna].for_antennas > 2
    if shape[axis] < shape[SUBCARRIER] and not has_other_antennas:
        return -np.inf  # for there would be more antennas than subcarriers
    if axis != ANTENNA:
        if _may_be_snapshots(block, shape, axis, last):
            return -np.inf
        if antenna == ANTENNA and for_last > NO_SHAPE:  # nothing looks wrong as it was read
            return for_own - for_last - 7
    if has_other_antennas and last and last.is_slow:  # then the last axis holds snapshots
        for_last = min(for_last, -1)
    by_length = _for_length(shape[axis]) - _for_length(shape[SUBCARRIER])
    needs_large_array = antenna == SUBCARRIER and shape[SUBCARRIER] > 8
    for_the_description = 2 + (axis != ANTENNA) + 0.8 * needs_large_array
    return for_own - for_last + by_length - for_the_description


def _may_be_snapshots(
    block: Complexes, shape: tuple[int, ...], axis: int, last: _Kinship | None
) -> bool:
    """Those that change slowly pass for subcarriers, so the last axis must not."""
    as_read = _kinships(block, SUBCARRIER).get(axis)
    if shape[axis] < 16 or (as_read and as_read.repeats):
        return True
    if last and last.is_slow:
        return shape[axis] < shape[SUBCARRIER] and not last.repeats
    return bool(last and shape[SUBCARRIER] > 16 and (last.steady or 0) > 0.5)


def _evidence(planes: Complexes) -> tuple[float, float] | None:
    """In nats, that each axis of the planes holds subcarriers. None if the first is mere noise."""
    first, second = _neighbours(planes.swapaxes(1, 2)), _neighbours(planes)
    best = np.maximum(np.abs(first), np.abs(second))
    error = np.sqrt((1 - np.minimum(best, 1) ** 2) / planes[0].size) + 1e-9
    if np.mean(np.abs(first)) < 4 * np.mean(error):
        return None
    # Slices that are alike are one witness.
    turns = np.angle([first * first[0].conj(), second * second[0].conj()]) / (2 * np.pi)
    witnesses = min(MOST_WITNESSES, np.unique(np.round(12 * turns), axis=1).shape[1])
    for_first, for_second = (
        max(NO_SHAPE, witnesses * float(_for_frequency(each, best, error).mean()))
        for each in (first, second)
    )
    return for_first, for_second


def _for_length(length: int) -> float:
    """In nats: a long axis is likelier to hold subcarriers, as is one that fits no usual array."""
    return float(np.log(max(4, length))) + (length > 16 and length % 8 != 0)


def _neighbours(planes: Complexes) -> Complexes:
    """[slice]: the correlation of measured neighbours along the last axis."""
    low, high = planes[..., :-1], planes[..., 1:]
    power = np.sum((np.abs(low) ** 2 + np.abs(high) ** 2) * (low * high != 0), axis=(1, 2))
    return 2 * np.sum(high * low.conj(), axis=(1, 2)) / (power + 1e-30)


def _for_frequency(neighbours: Complexes, best: Reals, error: Reals) -> Reals:
    """In nats: delays are mostly positive and small, whereas any angle is as likely as another.

    Noise lowers both axes' correlations alike, so each counts against the `best` of the two.
    """
    turns = -np.angle(neighbours) / (2 * np.pi)
    coherence = np.clip((np.abs(neighbours) + 2 * error) / (best + 1e-30), 1e-3, 1)
    spread = np.sqrt(-np.log(coherence) / 2) / np.pi
    weight = np.where(turns > -0.003 - error / np.pi, 1, 0.15)
    density = 0.1 + weight / (4 * (np.hypot(turns, spread) + 0.01))
    return np.log(density) - np.log1p(spread / 0.02)
