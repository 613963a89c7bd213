# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses among the ways to read one sighting, by the soundings that each predicts around it."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from .._arrays import Reals
from .delay_profiles import profiles_of
from .fits import Fit, chance_of, fit_of
from .receiver import Receiver, Timing
from .schedule import SYMBOLS_PER_SLOT, Occasion

LOCK_CHANCE = 1e-7  # that noise alone explains as much as a reading that is accepted
HORIZON_PERIODS = 12
MAX_HORIZON_S = 0.01  # beyond which a clock's drift would count against the right reading
# What a reading must gain to outweigh being a subcarrier further off, or not being aligned.
NATS_PER_SUBCARRIER, NATS_FOR_ALIGNMENT = 1, 20
CONVINCING_NATS = 6
LENIENCE = 4  # with an aligned reading's noise, since its windows were not moved to suit the paths
CHANCE_OF_OTHER_SIGNAL = 0.1  # on a subcarrier beside a sounding
MODEL_ERROR = 0.007  # of the energy, which even the right windows may miss as a clock drifts


@dataclass(eq=False)
class Reading:
    """What was sighted is this occasion, with this timing."""

    occasion: Occasion
    timing: Timing
    fits: list[Fit] = field(default_factory=list)  # of the soundings around it

    @property
    def is_aligned(self) -> bool:
        return self.timing.origin == 0 and abs(self.timing.carrier_offset) < 0.1

    @property
    def noise_var(self) -> float:
        return float(np.mean([fit.noise_var for fit in self.fits]))

    @property
    def cleanest_fit(self) -> Fit:
        """Others may be cut short, or lie beyond a loss of samples."""
        return min(self.fits, key=lambda fit: fit.noise_var)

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

        nats = self._merits(readings, strongest)
        best = max(nats, key=nats.__getitem__)
        rivals = [reading for reading in nats if nats[best] - nats[reading] < CONVINCING_NATS]
        is_ambiguous = len({self._loudest_sender(reading) for reading in rivals}) > 1
        return Lock(best.occasion, best.timing, best.clarity_db, is_ambiguous)

    def _contenders(self, readings: list[Reading]) -> list[Reading]:
        # A window that takes in part of another symbol may gain energy, but gains noise too.
        clearest_db = max(reading.clarity_db for reading in readings)
        readings = [reading for reading in readings if reading.clarity_db >= clearest_db / 3 - 1]
        strongest = max(readings, key=lambda reading: reading.energy)
        least = strongest.energy - max(0.1 * abs(strongest.energy), 6 * self._error(strongest))
        readings = [reading for reading in readings if reading.energy >= least]
        cleanest = min(
            (each.cleanest_fit for each in readings if each.energy >= 0.85 * strongest.energy),
            key=lambda fit: fit.noise_var,
            default=strongest.cleanest_fit,
        )
        most = cleanest.noise_var * (
            1.5 + 4 / math.sqrt(cleanest.noise_dims * cleanest.independence)
        )
        return [
            reading
            for reading in readings
            if reading.cleanest_fit.noise_var <= most * (LENIENCE if reading.is_aligned else 1)
        ]

    def _around(self, timing: Timing, horizon: int) -> list[Occasion]:
        before, after = (np.minimum(self._whole_symbols, horizon) + 0.5) * self._symbol
        return self._receiver.occasions(timing, self._centre - before, self._centre + after)

    def _undisturbed_fits(self, timing: Timing, horizon: int) -> list[Fit]:
        kinds: defaultdict[tuple[int, ...], list[Fit]] = defaultdict(list)
        for occasion in self._around(timing, horizon):
            if (fit := self._fit(occasion, timing)).noise_var > 0:
                kinds[occasion.senders].append(fit)
        kept = []
        for fits in kinds.values():
            usual = max(fits, key=lambda fit: fit.energy / fit.noise_var).noise_var
            kept += [fit for fit in fits if not fit.is_disturbed(usual)]
        return kept

    def _fit(self, occasion: Occasion, timing: Timing) -> Fit:
        receiver, schedule = self._receiver, self._receiver.schedule
        start = round(receiver.start(occasion, timing))
        key = start, timing.carrier_offset, schedule.content(occasion)
        if key not in self._known:
            self._known[key] = fit_of(schedule, occasion, receiver.demodulate(occasion, timing))
        return self._known[key]

    def _error(self, reading: Reading) -> float:
        """How far noise sets apart the energies of good readings, whose windows differ a little."""
        share, energy = self._receiver.prefix / self._receiver.body, abs(reading.energy)
        variance = 4 * share * energy * reading.noise_var + reading.noise_error**2
        return math.sqrt(variance) + MODEL_ERROR * energy

    def _merits(self, readings: list[Reading], strongest: Reading) -> dict[Reading, float]:
        """Log-likelihoods, in nats."""
        error, nats = self._error(strongest), {}
        deficits = {each: (strongest.energy - each.energy) / error for each in readings}
        readings = [each for each in readings if deficits[each] < 8 or each.is_aligned]
        for occasion in {reading.occasion for reading in readings}:
            alike = [reading for reading in readings if reading.occasion == occasion]
            # All in one window, so that they differ in nothing but the band's edges.
            best = max(alike, key=lambda reading: reading.energy)
            filled = {
                offset: self._filled(replace(best.timing, carrier_offset=offset), best.noise_var)
                for offset in {reading.timing.carrier_offset for reading in alike}
            }
            for reading in alike:
                offset = reading.timing.carrier_offset
                prior = -NATS_PER_SUBCARRIER * abs(offset) - deficits[reading] ** 2 / 2
                nats[reading] = filled[offset] - max(filled.values())
                nats[reading] += NATS_FOR_ALIGNMENT if reading.is_aligned else prior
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

    def _loudest_sender(self, reading: Reading) -> int:
        receiver, occasion = self._receiver, reading.occasion
        profiles = profiles_of(receiver, occasion, receiver.demodulate(occasion, reading.timing))
        window = np.array(receiver.delay_window(occasion))
        return max(profiles, key=lambda sender: float(profiles[sender].energy_between(*window)))
