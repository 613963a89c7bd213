# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a first sounding in a stretch of a recording, and from it the timing of all.

A Zadoff-Chu sequence that is moved in frequency looks like one that is delayed, and so does a
cyclic shift. One sighting therefore has several readings: which device it is, in which slot, and
on which carrier. Each reading predicts the soundings around it, and the one that explains the most
of the samples is taken.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._arrays import Reals
from ..srs import SrsSymbol, low_papr_sequence
from .carrier_offset import clearest_timing, is_clearer
from .delay_profiles import path_extent, pooled_profiles, profiles_of
from .readings import Judge, Lock, Reading
from .receiver import Receiver, Timing
from .schedule import Occasion
from .sighting import MAX_CARRIER_OFFSET, Sighting, prefix_echoes, sight, sight_roughly
from .strangers import has_stranger_on_other_comb, is_at_odds_with_prefix

LEAST_CONTRAST = 5  # about the most that noise has
FAINT_DB = 10
NUM_GROUPS = 30
GUESS_PREFIXES = 3  # how far from the clearest window a symbol's paths are looked for
GUESS_RANGE = 0.8  # of the most energy in the windows, below which a guess is not worth trying


class Acquisition:
    def __init__(self, receiver: Receiver) -> None:
        self._receiver, self._schedule = receiver, receiver.schedule
        self._bases: dict[Hashable, SrsSymbol] = {}
        # For each base signal, the pattern's occasions that hold it, by what else they hold.
        self._uses: dict[Hashable, dict[Hashable, list[Occasion]]] = {}
        for occasion in self._schedule.pattern:
            for key, signal in self._schedule.base_signals(occasion).items():
                self._bases[key] = signal
                alike = self._uses.setdefault(key, defaultdict(list))
                alike[self._schedule.content(occasion)].append(occasion)

    def sight(self, first: float, end: float) -> Sighting:
        """The likeliest sounding among the symbols that start in this stretch."""
        return sight_roughly(self._receiver, self._bases, first, end)

    def lock(self, sighting: Sighting, since: float) -> Lock | None:
        """Judged by the samples from `since` on."""
        receiver = self._receiver
        uses = list(self._uses[sighting.base].values())
        if not (windows := self._clear_windows(uses[0][0], sighting)):
            return None
        readings = [
            self._reading(occasion, *guess)
            for occasions in uses
            for window in windows
            for guess in self._guesses(occasions[0], *window)
            for occasion in occasions
        ]
        centre, fraction = windows[-1]  # the prefix's, if that is clear and says otherwise
        readings += self._frame_start_readings(centre, fraction)
        readings = [reading for reading in readings if self._has_known_slot(reading.timing)]
        judge = Judge(receiver, centre, since)
        if not (lock := judge.choose(readings)):
            return None
        around = centre - receiver.body, centre + receiver.body
        # Part of any other sequence matches faintly.
        if lock.clarity_db < FAINT_DB and self.other_group(sighting, *around) is not None:
            return None
        if len(self._offsets(0)) > 1 and has_stranger_on_other_comb(receiver, lock):
            nearest = judge.choose([r for r in readings if abs(r.timing.carrier_offset) <= 0.5])
            lock = nearest if nearest and nearest.clarity_db > FAINT_DB / 2 else lock
            lock = replace(lock, is_ambiguous=True)
        lock = lock if lock.timing.starts_with_frame else self._centred(lock)
        return replace(lock, is_ambiguous=True) if is_at_odds_with_prefix(receiver, lock) else lock

    def _centred(self, lock: Lock) -> Lock:
        """On the paths of all devices, and not only of those in the sighted symbol."""
        receiver, timing = self._receiver, lock.timing
        start = receiver.start(lock.occasion, timing)
        reach = self._schedule.longest_period * receiver.slot
        around = receiver.occasions(timing, start - reach, start + reach)
        whole = [occasion for occasion in around if receiver.holds(occasion, timing)]
        kinds = {occasion.senders: occasion for occasion in (*whole, lock.occasion)}
        extent = path_extent(pooled_profiles(receiver, kinds.values(), timing))
        origin = timing.origin + (extent.centring if extent else 0)
        return replace(lock, timing=replace(timing, origin=origin))

    def other_group(self, sighting: Sighting, first: float, end: float) -> Hashable:
        """The sequence group that matches this stretch far better than the sighted one, or None."""
        base = self._bases[sighting.base]
        groups: dict[Hashable, SrsSymbol] = {
            group: replace(base, values=low_papr_sequence(len(base.values), group))
            for group in range(NUM_GROUPS)
        }
        best = sight_roughly(self._receiver, groups, first, end)
        return best.base if best.contrast > 3 * max(sighting.contrast, LEAST_CONTRAST) else None

    def _offsets(self, fraction: float) -> Reals:
        reach = MAX_CARRIER_OFFSET if self._receiver.samples.carrier_offset_hz is None else 0
        return np.arange(-reach, reach + 1) + fraction

    def _frame_start_readings(self, near: float, fraction: float) -> list[Reading]:
        receiver, readings = self._receiver, []
        reach = 0.6 * receiver.body
        for occasion in receiver.occasions(Timing(), near - reach, near + reach):
            # A faint sounding may show a fraction where there is none.
            window = self._timing(occasion, near, fraction)
            is_real = is_clearer(receiver, [occasion], window, replace(window, carrier_offset=0))
            offsets = [*self._offsets(fraction), *([] if is_real else [0])]
            readings += [Reading(occasion, Timing(0, offset)) for offset in offsets]
        return readings

    def _has_known_slot(self, timing: Timing) -> bool:
        receiver, known = self._receiver, self._receiver.samples.first_slot
        slots = (np.array([-2, 2]) * receiver.prefix - timing.origin) // receiver.slot
        return known is None or any((slots - known) % self._schedule.pattern_slots == 0)

    def _timing(self, occasion: Occasion, start: float, carrier_offset: float) -> Timing:
        return Timing(start - self._receiver.start(occasion, Timing()), carrier_offset)

    def _clear_windows(self, occasion: Occasion, sighting: Sighting) -> list[tuple[float, float]]:
        """Starts and fractions of a subcarrier at which the symbol is least disturbed.

        The contrast finds a faint sounding, and the cyclic prefix one that fills all delays.
        """
        receiver = self._receiver
        reach, bases = receiver.body / 2, {sighting.base: self._bases[sighting.base]}
        # A stretch may have ended within the symbol.
        near = sight_roughly(
            receiver, bases, sighting.opens - 2 * reach, sighting.opens + 2 * reach
        )
        opens = near.opens + np.arange(-reach, reach, receiver.prefix / 2)
        closer = sight(receiver, bases, opens, np.arange(-2, 2) / 4)
        proposals = [(closer.opens, closer.fraction)] if closer.contrast > LEAST_CONTRAST else []
        proposals += prefix_echoes(receiver, opens[0], opens[-1])
        windows: list[tuple[float, float]] = []
        for place, fraction in proposals:
            timing = self._timing(occasion, place + receiver.advance, fraction)
            timing = clearest_timing(receiver, occasion, timing)
            start, offset = receiver.start(occasion, timing), timing.carrier_offset
            if not any(
                abs(start - other) < receiver.prefix
                and abs(math.remainder(offset - known, 1)) < 0.05
                for other, known in windows
            ):
                windows.append((start, math.remainder(offset, 1)))
        return windows

    def _reading(self, occasion: Occasion, start: float, carrier_offset: float) -> Reading:
        """With the least slot number that puts slot 0 no later than the recording's start."""
        receiver, pattern_slots = self._receiver, self._schedule.pattern_slots
        lateness = start - receiver.start(occasion, Timing()) - 2 * receiver.prefix
        repeats = max(0, math.ceil(lateness / (pattern_slots * receiver.slot)))
        occasion = occasion._replace(slot=occasion.slot + repeats * pattern_slots)
        return Reading(occasion, self._timing(occasion, start, carrier_offset))

    def _guesses(
        self, occasion: Occasion, near: float, fraction: float
    ) -> list[tuple[float, float]]:
        """Starts and carrier offsets that put the symbol's paths into its senders' windows."""
        receiver = self._receiver
        shifts = np.arange(-GUESS_PREFIXES, GUESS_PREFIXES, 1 / 16) * receiver.prefix
        width = np.ptp(receiver.delay_window(occasion))
        span = round(width / (shifts[1] - shifts[0]))
        found = []
        for offset in self._offsets(fraction):
            received = receiver.demodulate(occasion, self._timing(occasion, near, offset))
            profiles = list(profiles_of(receiver, occasion, received).values())
            energy = np.sum(
                [each.energy_between(shifts, shifts + width) for each in profiles], axis=0
            )
            for place in np.flatnonzero(energy == maximum_filter1d(energy, span + 1)):
                found.append((energy[place], shifts[place] + receiver.advance, offset, profiles))
        least = GUESS_RANGE * max(energy for energy, *_ in found)
        # With no whole subcarrier of offset, the sounding may be a weaker one beside a stranger's.
        best_plain = max(energy for energy, _, offset, _ in found if offset == fraction)
        guesses = set()
        for energy, shift, offset, profiles in found:
            if (energy > least or energy == best_plain) and (
                extent := path_extent(profiles, shift)
            ):
                guesses.add((near + extent.centring, offset))
        return sorted(guesses)
