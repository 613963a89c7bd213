# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the soundings through a recording, whose clock may drift and which may lose samples."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from warnings import warn

import numpy as np

from .._arrays import Complexes
from ..progress import Progress
from .acquisition import Acquisition
from .delay_profiles import (
    Profile,
    add_profiles,
    lateness,
    profiles_of,
)
from .fits import chance_of, fit_of
from .readings import Lock
from .receiver import Receiver, Timing
from .schedule import Occasion
from .settling import settled_timing
from .sighting import Sighting

MAX_CLOCK_ERROR = 50e-6
HEARD_CHANCE = 1e-3
PATIENCE_PERIODS = 6  # without a sounding, after which the timing is looked for anew


@dataclass(frozen=True)
class Run:
    """A stretch of soundings with one timing."""

    timing: Timing
    first: float  # the samples between which their bodies start
    end: float
    is_ambiguous: bool = False

    @property
    def is_aligned(self) -> bool:
        return self.timing.origin == 0


def find_runs(receiver: Receiver) -> list[Run]:
    """In order of time."""
    samples, acquisition = receiver.samples, Acquisition(receiver)
    period = (receiver.schedule.longest_period + 1) * receiver.slot
    runs: list[Run] = []
    sightings: list[Sighting] = []
    position = quiet_since = float(samples.first)
    with Progress("samples searched", samples.end) as progress:
        while position < samples.end - receiver.body:
            # The longer nothing has been found, the larger the stretch of which only the loudest
            # part is searched. What is found there is followed backwards too.
            end = min(position + max(period, (position - quiet_since) / 2), samples.end)
            sightings.append(_best_sighting(receiver, acquisition, position, end))
            lock = acquisition.lock(sightings[-1], quiet_since)
            if lock and (heard := _follow(receiver, lock, quiet_since, progress)):
                runs.append(run := _run(receiver, lock, heard))
                if not _leaves_any(receiver, run):
                    break
                quiet_since = run.end
                end = max(quiet_since, position + receiver.body)
            position = end
            progress.update(round(position))
    if not runs and sightings:
        _warn_of_other_group(receiver, acquisition, sightings[0])
    return runs


def _run(receiver: Receiver, lock: Lock, heard: dict[Occasion, float]) -> Run:
    timing = settled_timing(receiver, lock.timing, heard)
    first, last = (receiver.start(occasion, timing) for occasion in (min(heard), max(heard)))
    return Run(timing, first - receiver.body / 2, last + receiver.body, lock.is_ambiguous)


def _leaves_any(receiver: Receiver, run: Run) -> bool:
    """False if the recording ends before another whole sounding is due."""
    period = receiver.schedule.longest_period * receiver.slot
    due = receiver.occasions(run.timing, run.end, run.end + period)
    return any(receiver.holds(occasion, run.timing) for occasion in due)


def _best_sighting(
    receiver: Receiver, acquisition: Acquisition, first: float, end: float
) -> Sighting:
    starts = np.arange(first, end, receiver.slot)
    loudest = sorted(starts, key=lambda start: -_loudness(receiver, start))
    sightings = [
        acquisition.sight(start, start + receiver.slot)
        for start in loudest[: receiver.schedule.longest_period + 1]
    ]
    return max(sightings, key=lambda sighting: sighting.contrast)


def _warn_of_other_group(receiver: Receiver, acquisition: Acquisition, sighting: Sighting) -> None:
    reach = receiver.slot
    group = acquisition.other_group(sighting, sighting.opens - reach, sighting.opens + reach)
    if group is not None:
        warn(
            f"a sounding of sequence group {group} is there: without hopping, that is the "
            "sequence's ID modulo 30, or 29 less it if I and Q are swapped"
        )


def _loudness(receiver: Receiver, start: float) -> float:
    """The greatest energy of a symbol that starts within a slot from here."""
    body = round(receiver.body)
    samples = receiver.samples.read_finite(round(start), round(receiver.slot) + body)
    energy = np.cumsum(np.sum(np.abs(samples).astype(float) ** 2, axis=0))
    return float(np.max(energy[body:] - energy[:-body]))


def _follow(
    receiver: Receiver, lock: Lock, since: float, progress: Progress
) -> dict[Occasion, float]:
    """The occasions around a lock on which a sounding is heard, each with the origin then."""
    follower, start = _Follower(receiver, lock), receiver.start(lock.occasion, lock.timing)
    heard = dict(
        follower.along(receiver.occasions(lock.timing, since - receiver.prefix, start + 1)[::-1])
    )
    # A drifting clock may bring one more occasion into the recording.
    last_slot = int((receiver.samples.end - lock.timing.origin) / receiver.slot * 1.001) + 1
    for occasion, origin in follower.along(_occasions_after(receiver, lock.occasion, last_slot)):
        heard[occasion] = origin
        progress.update(round(receiver.start(occasion, lock.timing)))
    return dict(sorted(heard.items()))


def _occasions_after(receiver: Receiver, after: Occasion, last_slot: int) -> Iterator[Occasion]:
    period = receiver.schedule.longest_period
    for slot in range(after.slot, last_slot + 1, period):
        yield from (
            each for each in receiver.schedule.occasions(slot, slot + period) if each > after
        )


class _Follower:
    """Keeps the paths at the delays that they had at the lock."""

    def __init__(self, receiver: Receiver, lock: Lock) -> None:
        self._receiver, self._lock = receiver, lock
        self._profiles: dict[int, Profile] = {}
        self._usual_noise: dict[Hashable, float] = {}

    def along(self, occasions: Iterable[Occasion]) -> Iterator[tuple[Occasion, float]]:
        receiver, timing, last = self._receiver, self._lock.timing, self._lock.occasion
        for occasion in occasions:
            apart_slots = abs(occasion.slot - last.slot)
            if apart_slots > PATIENCE_PERIODS * receiver.schedule.longest_period:
                return
            received = receiver.demodulate(occasion, timing)
            if not (receiver.holds(occasion, timing) and self._is_heard(occasion, received)):
                continue
            profiles = profiles_of(receiver, occasion, received)
            most = min(MAX_CLOCK_ERROR * apart_slots * receiver.slot, receiver.prefix / 2)
            late = lateness(profiles, self._profiles, most)
            add_profiles(self._profiles, {k: each.earlier_by(late) for k, each in profiles.items()})
            timing, last = replace(timing, origin=timing.origin + late), occasion
            yield occasion, timing.origin

    def _is_heard(self, occasion: Occasion, received: Complexes) -> bool:
        fit = fit_of(self._receiver.schedule, occasion, received)
        if chance_of([fit]) > HEARD_CHANCE:
            return False
        return not fit.is_disturbed(self._usual_noise.setdefault(occasion.senders, fit.noise_var))
