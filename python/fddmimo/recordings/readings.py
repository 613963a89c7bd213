# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses among the ways to read one sighting, by the soundings that each predicts around it."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from .._arrays import Reals
from .fits import Fit, chance_of, fit_of
from .receiver import Receiver, Timing
from .schedule import SYMBOLS_PER_SLOT, Occasion

LOCK_CHANCE = 1e-7  # that noise alone explains as much as a reading that is accepted
HORIZON_PERIODS = 12
MAX_HORIZON_S = 0.01  # beyond which a clock's drift would count against the right reading
CONVINCING_NATS = 6
# Priors, as the log of their odds.
NATS_FOR_FRAME_START, NATS_FOR_NO_OFFSET, NATS_PER_SUBCARRIER = 6, 6, 1
NO_OFFSET = 0.08  # subcarriers
# A reading stays in the running while it is within these of the best.
ENERGY_SHARE, ENERGY_ERRORS, CLARITY_SHARE, NOISE_RATIO = 0.9, 6, 1 / 3, 1.5
# The windows of a reading that starts with a frame were not moved to suit the paths.
FRAME_START_NOISE_RATIO, FRAME_START_ERRORS = 6, 2
CHANCE_OF_OTHER_SIGNAL = 0.1  # on a subcarrier beside a sounding
MODEL_ERROR = 0.007  # of the energy, which even the right windows may miss as a clock drifts


def _clarity(fit: Fit) -> float:
    return fit.energy / fit.dims / fit.noise_var


def _scatter(fit: Fit) -> float:
    """By what share chance may lower the least of many such estimates of the noise."""
    return 4 / math.sqrt(fit.noise_dims * fit.independence)


@dataclass(eq=False)
class Reading:
    """What was sighted is this occasion, with this timing."""

    occasion: Occasion
    timing: Timing
    fits: list[Fit] = field(default_factory=list)  # of the soundings around it

    @property
    def prior_nats(self) -> float:
        offset = abs(self.timing.carrier_offset)
        for_offset = NATS_FOR_NO_OFFSET if offset < NO_OFFSET else -NATS_PER_SUBCARRIER * offset
        return for_offset + NATS_FOR_FRAME_START * self.timing.starts_with_frame

    @property
    def noise_var(self) -> float:
        return float(np.mean([fit.noise_var for fit in self.fits]))

    @property
    def clearest_fit(self) -> Fit:
        """Others may be empty or cut short."""
        return max(self.fits, key=_clarity)

    @property
    def clarity_db(self) -> float:
        """By how much its windows stand above the noise."""
        by_noise = sum(fit.noise_var * fit.dims for fit in self.fits)
        return 10 * math.log10(max(1, sum(fit.energy for fit in self.fits) / by_noise))

    @property
    def noise_error(self) -> float:
        """The standard deviation of the noise in its windows, as that is estimated."""
        return math.sqrt(sum(fit.noise_error**2 for fit in self.fits))

    @property
    def energy(self) -> float:
        """What it surely explains, without the noise."""
        explained = sum(fit.energy - fit.noise_var * fit.dims for fit in self.fits)
        return explained - 2 * self.noise_error


@dataclass(frozen=True)
class Lock:
    occasion: Occasion
    timing: Timing
    clarity_db: float
    is_ambiguous: bool  # another reading, with the devices exchanged, fits as well


class Judge:
    """For a sighting at the sample `centre`. It looks at no sample before `since`."""

    def __init__(self, receiver: Receiver, centre: float, since: float) -> None:
        self._receiver, self._centre = receiver, centre
        self._known: dict[Hashable, Fit] = {}
        self._clearest: dict[tuple[int, ...], Fit] = {}  # for each set of senders
        # Horizons count whole symbols from the sighting, so that all readings are judged alike.
        self._symbol = receiver.slot / SYMBOLS_PER_SLOT
        room = np.array([centre - since, receiver.samples.end - receiver.body - centre])
        self._whole_symbols = np.maximum(0, (room + receiver.prefix / 2) // self._symbol)
        schedule = receiver.schedule
        steady_slots = MAX_HORIZON_S / schedule.cell.slot_duration_s
        slots = min(HORIZON_PERIODS * schedule.shortest_period, steady_slots)
        self._farthest = round(max(slots, schedule.longest_period) * SYMBOLS_PER_SLOT)

    def choose(self, readings: list[Reading]) -> Lock | None:
        """None if no reading explains more than noise would."""
        for horizon in (4, SYMBOLS_PER_SLOT, self._farthest):
            for reading in readings:
                reading.fits = self._undisturbed_fits(reading.timing, horizon)
            if not (readings := [reading for reading in readings if reading.fits]):
                return None
            readings = self._contenders(readings)
        strongest = max(readings, key=lambda reading: reading.energy)
        if chance_of(strongest.fits) > LOCK_CHANCE:
            return None

        nats = self._likelihoods(readings, strongest)
        best = max(nats, key=lambda reading: nats[reading] + reading.prior_nats)

        def is_rival(reading: Reading) -> bool:
            lead = nats[best] - nats[reading]
            # A recording that starts with some slot need not start with a frame's first.
            if self._place(reading) == self._place(best):
                lead += best.prior_nats - reading.prior_nats
            elif abs(reading.timing.carrier_offset - best.timing.carrier_offset) > 0.5:
                return False
            return lead < CONVINCING_NATS

        is_ambiguous = any(is_rival(each) and self._exchanges(each, best) for each in nats)
        return Lock(best.occasion, best.timing, best.clarity_db, is_ambiguous)

    def _contenders(self, readings: list[Reading]) -> list[Reading]:
        """A window that takes in part of another symbol may gain energy, but gains noise too."""
        least_db = CLARITY_SHARE * max(reading.clarity_db for reading in readings) - 1
        readings = [reading for reading in readings if reading.clarity_db >= least_db]
        strongest = max(readings, key=lambda reading: reading.energy)
        near = min(ENERGY_SHARE * strongest.energy, strongest.energy)
        least = min(near, strongest.energy - ENERGY_ERRORS * self._error(strongest))
        cleanest = min(
            (reading.clearest_fit for reading in readings if reading.energy >= near),
            key=lambda fit: fit.noise_var,
        )

        def is_clean(reading: Reading) -> bool:
            ratio = FRAME_START_NOISE_RATIO if reading.timing.starts_with_frame else NOISE_RATIO
            return not reading.clearest_fit.is_disturbed(
                cleanest.noise_var, ratio * (1 + _scatter(cleanest))
            )

        return [reading for reading in readings if reading.energy >= least and is_clean(reading)]

    def _place(self, reading: Reading) -> tuple[int, int]:
        """The slot and the symbol, within the schedule's pattern."""
        return (
            reading.occasion.slot % self._receiver.schedule.pattern_slots,
            reading.occasion.symbol,
        )

    def _around(self, timing: Timing, horizon: int) -> list[Occasion]:
        before, after = (np.minimum(self._whole_symbols, horizon) + 0.5) * self._symbol
        return self._receiver.occasions(timing, self._centre - before, self._centre + after)

    def _undisturbed_fits(self, timing: Timing, horizon: int) -> list[Fit]:
        kinds: defaultdict[tuple[int, ...], list[Fit]] = defaultdict(list)
        for occasion in self._around(timing, horizon):
            if 0 < (fit := self._fit(occasion, timing)).noise_var < math.inf:
                kinds[occasion.senders].append(fit)
        kept = []
        for senders, fits in kinds.items():
            # By the clearest of any reading, or a noisier one would pass with more symbols.
            own = max(fits, key=_clarity)
            clearest = self._clearest[senders] = max(
                own, self._clearest.get(senders, own), key=_clarity
            )
            usual = min(own.noise_var, clearest.noise_var * (1 + _scatter(clearest)))
            kept += [fit for fit in fits if fit is own or not fit.is_disturbed(usual)]
        return kept

    def _fit(self, occasion: Occasion, timing: Timing) -> Fit:
        receiver, schedule = self._receiver, self._receiver.schedule
        start = round(receiver.start(occasion, timing))
        key = start, timing.carrier_offset, schedule.content(occasion)
        if key not in self._known:
            self._known[key] = fit_of(schedule, occasion, receiver.demodulate(occasion, timing))
        return self._known[key]

    def _error(self, reading: Reading, model_error: float = MODEL_ERROR) -> float:
        """How far noise sets apart the energies of good readings, whose windows differ a little."""
        share, energy = self._receiver.prefix / self._receiver.body, abs(reading.energy)
        variance = 4 * share * energy * reading.noise_var + reading.noise_error**2
        return math.sqrt(variance) + model_error * energy

    def _likelihoods(self, readings: list[Reading], strongest: Reading) -> dict[Reading, float]:
        """In nats, for those that are at all likely."""
        nats: dict[Reading, float] = {}
        for place in {self._place(reading) for reading in readings}:
            alike = [reading for reading in readings if self._place(reading) == place]
            best = max(alike, key=lambda reading: reading.energy)
            # Taken for another slot or symbol, the same windows miss whole soundings or none.
            errors = (strongest.energy - best.energy) / self._error(strongest, model_error=0)
            if errors < ENERGY_ERRORS:
                within = self._likelihoods_within(alike, best)
                nats |= {reading: within[reading] - errors**2 / 2 for reading in alike}
        return nats

    def _likelihoods_within(self, readings: list[Reading], best: Reading) -> dict[Reading, float]:
        """For one occasion. Offsets are tried in one window, to differ only at the band's edges."""
        filled = {
            offset: self._filled(replace(best.timing, carrier_offset=offset), best.noise_var)
            for offset in {reading.timing.carrier_offset for reading in readings}
        }
        nats = {}
        for reading in readings:
            errors = (best.energy - reading.energy) / self._error(best)
            if reading.timing.starts_with_frame:
                errors = min(errors, FRAME_START_ERRORS)
            edges = filled[reading.timing.carrier_offset] - max(filled.values())
            nats[reading] = edges - errors**2 / 2
        return nats

    def _filled(self, timing: Timing, noise_var: float) -> float:
        """The log-likelihood that the soundings' subcarriers all hold power, against noise.

        One that holds power counts for little, as another device may be sending there.
        """
        receiver = self._receiver
        powers: defaultdict[int, list[Reals]] = defaultdict(list)
        for occasion in self._around(timing, self._farthest):
            received = np.abs(receiver.demodulate(occasion, timing)) ** 2
            signals = {k: receiver.schedule.signal(k, occasion) for k in occasion.senders}
            for k in {signal.subcarriers[0]: k for k, signal in signals.items()}.values():
                powers[k] += list(received[:, signals[k].subcarriers])
        nats = 0.0
        for rows in powers.values():
            snr = np.mean(rows, axis=0) / noise_var
            mean = max(snr.mean(), 1)
            for_noise = len(rows) * (np.log(mean) - snr * (1 - 1 / mean))
            nats -= np.logaddexp(for_noise, np.log(CHANCE_OF_OTHER_SIGNAL)).sum()
        return nats

    def _exchanges(self, one: Reading, other: Reading) -> bool:
        """Whether they may give a signal to different devices, and not only other delays."""
        receiver, senders = self._receiver, self._receiver.schedule.senders
        combs = (senders[sender].config.comb for sender in one.occasion.senders)
        subcarriers = round(one.timing.carrier_offset - other.timing.carrier_offset)
        starts = [receiver.start(each.occasion, each.timing) for each in (one, other)]
        return len(senders) > 1 and (
            one.occasion.senders != other.occasion.senders
            or any(subcarriers % comb for comb in combs)
            or (len(one.occasion.senders) > 1 and np.ptp(starts) > receiver.prefix)
        )
