# SPDX-License-Identifier: GPL-3.0-or-later
"""The soundings in a recording, as snapshots."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from .. import _native
from .._arrays import Complexes
from ..cell import placement_of
from ..files.formats.variables import MAX_VALUES
from ..files.soundings import Arrival, SoundingSet
from ..paths import Sounding
from . import checks
from .receiver import Receiver, Timing
from .runs import Run, find_runs
from .samples import Samples
from .schedule import Occasion, Schedule

SEARCHED_ANTENNAS = 8  # more would cost time, and find little more
TRUSTED_DB = 3  # a fainter find does not overrule that our own recordings start with a frame
# The live receiver leaves the devices' own small errors in, and so does a replay.
LIVE_CARRIER_OFFSET = 0.02  # subcarriers
LIVE_DRIFT_S = 0.3e-6


@dataclass(frozen=True, eq=False)
class Recording:
    samples: Samples
    schedule: Schedule
    first_slot: int = 0  # its number in the run that was recorded
    is_ours: bool = False  # the SigMF Recorder wrote it
    has_many_files: bool = False

    def soundings(self) -> SoundingSet:
        raw = Receiver(self.samples, self.schedule)
        self._require_within_limits(raw)
        receiver = Receiver(self.samples.without_dc(round(raw.body)), self.schedule)
        runs = self._runs(receiver.samples.of_few_antennas(SEARCHED_ANTENNAS))
        found = [
            snapshot
            for run in runs
            for snapshot in _snapshots(raw if run.timing == Timing() else receiver, run)
        ]
        if not found:
            raise ValueError(
                f"no whole sounding was found in its {self.samples.end - self.samples.first:,} "
                f"samples, of which a slot has {round(raw.slot):,}: {checks.WHAT_TO_CHECK}"
            )
        longest = max(runs, key=lambda run: len(run.occasions(raw)))
        checks.warn_of_unfilled_bands(receiver, longest)
        if self.has_many_files and placement_of(self.schedule.cell).num_panels == 1:
            checks.warn_of_stray_antennas(receiver, longest)

        slots, snapshots = zip(*found, strict=True)
        names = [sender.name for sender in self.schedule.senders]
        is_as_it_was = runs[0].timing == Timing() and len(runs) == 1
        return replace(
            SoundingSet.stack(snapshots, [self.first_slot + slot for slot in slots]),
            device_name=None if names == list(map(str, range(len(names)))) else names,
            arrivals=[]
            if is_as_it_was and not self.samples.carrier_offset_hz
            else [_arrival(raw, run) for run in runs],
        )

    def _require_within_limits(self, receiver: Receiver) -> None:
        samples, schedule = self.samples, self.schedule
        count = int((samples.end - samples.first) / receiver.slot / schedule.shortest_period)
        each = len(schedule.senders) * len(samples.antennas) * len(schedule.sounded_subcarriers())
        if count * each > MAX_VALUES:
            most_s = MAX_VALUES // each * schedule.shortest_period * schedule.cell.slot_duration_s
            raise ValueError(
                f"its {count:,} soundings hold more than {MAX_VALUES:,} values: choose a part "
                f"of it, as in --span-s 0:{0.99 * most_s:.3g}"
            )

    def _runs(self, few: Samples) -> list[Run]:
        receiver = Receiver(few, self.schedule)
        whole = Run(Timing(), few.first, few.end)
        runs = find_runs(receiver)
        if not runs or (self.is_ours and max(run.clarity_db for run in runs) < TRUSTED_DB):
            checks.warn_if_absent(receiver, whole)
            return [whole]
        longest = max(runs, key=lambda run: run.end - run.first)
        if not all(_is_timed_by_frame(run, longest) for run in runs):
            checks.warn_of_runs(runs)
            return runs
        # The timing holds throughout, so a slot in which nothing was heard is a snapshot too.
        if self.is_ours and self._is_as_live(longest.timing):
            return [whole]
        checks.warn_of_runs([longest])
        return [replace(whole, timing=longest.timing)]

    def _is_as_live(self, timing: Timing) -> bool:
        drift_s = abs(timing.clock - 1) * self.samples.end / self.samples.rate_hz
        return abs(timing.carrier_offset) < LIVE_CARRIER_OFFSET and drift_s < LIVE_DRIFT_S


def _is_timed_by_frame(run: Run, longest: Run) -> bool:
    own, other = run.timing, longest.timing
    agrees = own.clock == other.clock and abs(own.carrier_offset - other.carrier_offset) < 0.5
    return own.starts_with_frame and agrees


def _arrival(receiver: Receiver, run: Run) -> Arrival:
    first = run.occasions(receiver)[:1]
    return Arrival(
        round(receiver.start(first[0], run.timing) - receiver.prefix if first else run.first),
        run.timing.carrier_offset * receiver.schedule.cell.subcarrier_spacing_hz
        + (receiver.samples.carrier_offset_hz or 0),
        (run.timing.clock - 1) * 1e6,
    )


def _snapshots(receiver: Receiver, run: Run) -> Iterator[tuple[int, list[Sounding | None]]]:
    """Each holds every device's latest sounding, and ends before a device sounds again."""
    latest: list[Sounding | None] = [None] * len(receiver.schedule.senders)
    fresh: set[int] = set()
    first_slot = 0
    for slot, soundings in _slots(receiver, run):
        if fresh & soundings.keys():
            yield first_slot, list(latest)
            fresh.clear()
        first_slot = first_slot if fresh else slot
        fresh.update(soundings)
        for sender, sounding in soundings.items():
            latest[sender] = sounding
    if fresh:
        yield first_slot, latest


def _slots(receiver: Receiver, run: Run) -> Iterator[tuple[int, dict[int, Sounding]]]:
    for slot, symbols in groupby(run.occasions(receiver), key=lambda occasion: occasion.slot):
        repeats: dict[int, list[Sounding]] = {}
        for occasion in symbols:
            if (received := _demodulated(receiver, occasion, run.timing)).any():
                separator = receiver.schedule.separator(occasion)
                separated = separator.separate(received, slot, occasion.symbol)
                for sender, fields in zip(occasion.senders, separated, strict=True):
                    repeats.setdefault(sender, []).append(Sounding(**fields))
        if repeats:
            yield slot, {sender: _mean_of(each) for sender, each in repeats.items()}


def _demodulated(receiver: Receiver, occasion: Occasion, timing: Timing) -> Complexes:
    """If nothing is to be corrected, by the live receiver's code, and so with its rounding."""
    cell, samples = receiver.schedule.cell, receiver.samples
    if timing != Timing() or samples.rate_hz != cell.sample_rate_hz:
        return receiver.demodulate(occasion, timing)
    slot = samples.read(occasion.slot * cell.slot_samples, cell.slot_samples)
    received: Complexes = _native.demodulate_symbol(cell, occasion.symbol, slot)
    return received if np.isfinite(received).all() else np.zeros_like(received)


def _mean_of(repeats: list[Sounding]) -> Sounding:
    """NR gives each symbol a phase of its own (TS 38.211, clause 5.4), which is taken out."""
    first, *others = repeats
    total: Complexes = first.H
    for other in others:
        total = total + other.H * np.exp(1j * np.angle(np.vdot(other.H, total)))
    noise_var = sum(each.noise_var or 0 for each in repeats) / len(repeats) ** 2
    return replace(first, H=total / len(repeats), noise_var=noise_var)
