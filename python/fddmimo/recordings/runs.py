# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the soundings through a recording, whose clock may drift and which may lose samples."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from warnings import warn

import numpy as np

from .._arrays import Complexes
from ..progress import Progress
from .acquisition import FAINT_DB, Acquisition
from .delay_profiles import Profile, add_profiles, lateness, profiles_of
from .fits import chance_of, fit_of
from .readings import Lock
from .receiver import Receiver, Timing
from .schedule import Occasion
from .settling import settled_timing
from .sighting import Sighting

MAX_CLOCK_ERROR = 50e-6
PLAIN_CONTRAST = 100  # after which no better sighting is looked for
HEARD_CHANCE = 1e-3
PATIENCE_PERIODS = 6  # without a sounding, after which the timing is looked for anew


@dataclass(frozen=True)
class Run:
    """A stretch of soundings with one timing."""

    timing: Timing
    first: float  # the samples between which their bodies start
    end: float
    is_ambiguous: bool = False
    clarity_db: float = 0
    heard_share: float = 1  # of the soundings that were due, if they are clear enough to tell

    def occasions(self, receiver: Receiver) -> list[Occasion]:
        """Those that the recording holds whole."""
        due = receiver.occasions(self.timing, self.first, self.end)
        return [occasion for occasion in due if receiver.holds(occasion, self.timing)]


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
            sightings.append(_best_sighting(receiver, acquisition, position, end, progress))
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
    run = Run(
        timing, first - receiver.body / 2, last + receiver.body, lock.is_ambiguous, lock.clarity_db
    )
    if lock.clarity_db < FAINT_DB:
        return run
    heard_share = len(heard) / max(1, len(run.occasions(receiver)))
    return replace(run, heard_share=heard_share)


def _leaves_any(receiver: Receiver, run: Run) -> bool:
    """False if the recording ends before another whole sounding is due."""
    period = receiver.schedule.longest_period * receiver.slot
    due = receiver.occasions(run.timing, run.end, run.end + period)
    return any(receiver.holds(occasion, run.timing) for occasion in due)


def _best_sighting(
    receiver: Receiver, acquisition: Acquisition, first: float, end: float, progress: Progress
) -> Sighting:
    loudness = {}
    for start in np.arange(first, end, receiver.slot):
        loudness[start] = _loudness(receiver, start)
        progress.update(round(start))
    loudest = sorted(loudness, key=lambda start: -loudness[start])
    sightings = []
    for start in loudest[: receiver.schedule.longest_period + 1]:
        sightings.append(acquisition.sight(start, start + receiver.slot))
        progress.update(round(end))
        if sightings[-1].contrast > PLAIN_CONTRAST:
            break
    return max(sightings, key=lambda sighting: sighting.contrast)


def _warn_of_other_group(receiver: Receiver, acquisition: Acquisition, sighting: Sighting) -> None:
    reach = receiver.slot
    group = acquisition.other_group(sighting, sighting.opens - reach, sighting.opens + reach)
    if group is not None:
        warn(
            f"a sounding there matches sequence group {group}. Without hopping, that is its ID "
            "modulo 30, unless the comb is wrong or I and Q are swapped (--swap-iq)"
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
