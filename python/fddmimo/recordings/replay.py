# SPDX-License-Identifier: GPL-3.0-or-later
"""The soundings in a recording, as snapshots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from warnings import warn

import numpy as np

from .. import _native
from .._arrays import Complexes, Reals
from ..files.soundings import Arrival, SoundingSet
from ..files.variables import MAX_VALUES
from ..paths import Sounding
from .fits import chance_of, fits_of
from .receiver import Receiver, Timing
from .runs import Run, find_runs
from .samples import Samples
from .schedule import Occasion, Schedule

SEARCHED_ANTENNAS = 8  # more would cost time, and find little more
SAMPLED_SYMBOLS = 50  # by which a whole recording is checked
# The live receiver leaves the devices' own small errors in, and so does a replay.
LIVE_CARRIER_OFFSET = 0.02  # subcarriers
LIVE_DRIFT_S = 0.3e-6
WHAT_TO_CHECK = "check --cell or --srs, the sample rate, and that I and Q are not swapped"


@dataclass(frozen=True, eq=False)
class Recording:
    samples: Samples
    schedule: Schedule
    first_slot: int = 0  # its number in the run that was recorded
    is_ours: bool = False  # the SigMF Recorder wrote it

    def soundings(self) -> SoundingSet:
        receiver = Receiver(self.samples, self.schedule)
        self._require_within_limits(receiver)
        runs = self._runs()
        found = [each for run in runs for each in _snapshots(receiver, run)]
        if not found:
            raise ValueError(
                f"no whole sounding was found in its {self.samples.end - self.samples.first:,} "
                f"samples, of which a slot has {round(receiver.slot):,}: {WHAT_TO_CHECK}"
            )
        slots, snapshots = zip(*found, strict=True)
        soundings = SoundingSet.stack(snapshots, [self.first_slot + slot for slot in slots])
        _warn_of_unfilled_bands(receiver, runs[0])
        names = [sender.name for sender in self.schedule.senders]
        are_numbers = names == [str(device) for device in range(len(names))]
        return replace(
            soundings,
            device_name=None if are_numbers else names,
            arrivals=[
                _arrival(receiver, run)
                for run in runs
                if run.timing != Timing() or self.samples.carrier_offset_hz
            ],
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

    def _runs(self) -> list[Run]:
        samples = self.samples
        receiver = Receiver(samples.of_few_antennas(SEARCHED_ANTENNAS), self.schedule)
        runs = find_runs(receiver)
        if not runs and not _seems_aligned(receiver):
            warn(f"no sounding was found, so it is read as starting with a frame: {WHAT_TO_CHECK}")
        offsets = [run.timing.carrier_offset for run in runs]
        differ = len(runs) > 1 and (np.ptp(offsets) > 0.5 or any(r.timing.clock != 1 for r in runs))
        if differ or not all(run.is_aligned for run in runs):
            _warn_of_doubts(runs)
            return runs
        if not runs:
            return [Run(Timing(), samples.first, samples.end)]
        longest = max(runs, key=lambda run: run.end - run.first)
        timing = longest.timing
        if abs(timing.carrier_offset) > 0.5:
            _warn_of_doubts([longest])
        drift_s = abs(timing.clock - 1) * samples.end / samples.rate_hz
        is_slight = abs(timing.carrier_offset) < LIVE_CARRIER_OFFSET and drift_s < LIVE_DRIFT_S
        if self.is_ours and is_slight:
            timing = Timing()
        return [Run(timing, samples.first, samples.end)]


def _seems_aligned(receiver: Receiver) -> bool:
    """Soundings that are too faint to be found may still show where they are expected."""
    occasions = _whole_occasions(
        receiver, Run(Timing(), receiver.samples.first, receiver.samples.end)
    )
    return chance_of(fits_of(receiver, _a_few(occasions), Timing())) < 1e-4


def _a_few(occasions: list[Occasion]) -> list[Occasion]:
    return occasions[:: len(occasions) // SAMPLED_SYMBOLS + 1]


def _warn_of_doubts(runs: Sequence[Run]) -> None:
    if len(runs) > 1:
        warn(
            f"the timing was found anew after sample {round(runs[0].end):,}, and {len(runs)} times "
            "in all: samples were lost, or the soundings paused. Delays count from each new start"
        )
    if any(run.is_ambiguous for run in runs):
        warn(
            "the devices may be exchanged, as another timing or carrier offset fits as well: give "
            "--carrier-offset-hz, if only 0, or cut the recording so that it begins with a frame"
        )


def _whole_occasions(receiver: Receiver, run: Run) -> list[Occasion]:
    occasions = receiver.occasions(run.timing, run.first, run.end)
    return [occasion for occasion in occasions if receiver.holds(occasion, run.timing)]


def _arrival(receiver: Receiver, run: Run) -> Arrival:
    first = _whole_occasions(receiver, run)[:1]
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
    for slot, symbols in groupby(
        _whole_occasions(receiver, run), key=lambda occasion: occasion.slot
    ):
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


def _warn_of_unfilled_bands(receiver: Receiver, run: Run) -> None:
    """A sequence matches part of one that is moved in frequency, or that has another length."""
    powers: dict[int, Reals] = {}
    occasions = _whole_occasions(receiver, run)
    for occasion in _a_few(occasions):
        power = np.sum(np.abs(receiver.demodulate(occasion, run.timing)) ** 2, axis=0)
        for sender in occasion.senders:
            own = power[receiver.schedule.signal(sender, occasion).subcarriers]
            powers[sender] = powers.get(sender, 0) + own
    # The power of few symbols and antennas scatters more.
    step = 0.08 if len(occasions) * len(receiver.samples.antennas) >= 8 else 0.005
    for sender, power in powers.items():
        if _starts_late(power, step) or _starts_late(power[::-1], step):
            warn(
                f"device {receiver.schedule.senders[sender].name}'s sounding ends short of its "
                "band's edge: check num_prb, its bandwidth and place, and --carrier-offset-hz"
            )
            return


def _starts_late(power: Reals, step: float) -> bool:
    """With a step, which is steeper than a fade."""
    before = np.maximum.accumulate(power)[1:-2]
    after = np.minimum(np.minimum(power[2:-1], power[3:]), np.median(power))
    return bool(np.any(before < step * after))
