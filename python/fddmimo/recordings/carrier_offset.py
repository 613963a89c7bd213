# SPDX-License-Identifier: GPL-3.0-or-later
"""The fraction of a subcarrier by which a recording's carrier is off.

An offset leaks each subcarrier into its neighbours, which shows as false paths on every comb. The
offset that leaves the power in the fewest delays is the right one. This needs no phase from one
symbol to the next, which NR's senders turn by an amount that depends on their carrier.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from .._arrays import Reals
from .delay_profiles import power_over_delay
from .fits import fits_of
from .receiver import Receiver, Timing
from .schedule import Occasion
from .sighting import carrier_shifts

CONVINCING_NATS = 15
DYNAMIC_RANGE = 1e-7


class _Spread:
    """How widely the power is spread over delays: a negative log-likelihood, in nats."""

    def __init__(
        self, receiver: Receiver, occasions: Sequence[Occasion], timing: Timing, is_locked: bool
    ) -> None:
        """Until it `is_locked`, the timing may be off by whole subcarriers."""
        self._receiver, self._occasions, self._is_locked = receiver, occasions, is_locked
        self._floors = [
            max(float(np.median(power)), DYNAMIC_RANGE) for power in self._powers(timing)
        ]

    def _powers(self, timing: Timing) -> list[Reals]:
        """Each with a mean of 1."""
        powers = []
        for occasion in self._occasions:
            received = self._receiver.demodulate(occasion, timing)
            for base in self._receiver.schedule.base_signals(occasion).values():
                places = base.subcarriers + carrier_shifts(base, self._is_locked)[:, None]
                channels = received.take(places, axis=1, mode="wrap").swapaxes(0, 1) / base.values
                power = power_over_delay(channels, len(base.values)) + np.finfo(float).tiny
                powers.append(power / power.mean())
        return powers

    def __call__(self, timing: Timing) -> float:
        pairs = zip(self._powers(timing), self._floors, strict=True)
        spread = sum(np.log(power + floor).sum() for power, floor in pairs)
        return float(spread * len(self._receiver.samples.antennas))


def _best_offset(spread: _Spread, timing: Timing, reach: float) -> Timing:
    """Within `reach` subcarriers of the timing's own, to a hundredth of that."""
    best = minimize_scalar(
        lambda offset: spread(replace(timing, carrier_offset=offset)),
        bounds=(timing.carrier_offset - reach, timing.carrier_offset + reach),
        options={"xatol": reach / 100},
    )
    return replace(timing, carrier_offset=float(best.x))


def clearest_timing(receiver: Receiver, occasion: Occasion, timing: Timing) -> Timing:
    """Near the given one. A window that takes in part of another symbol spreads the power too."""
    for reach in (0.25, 0.1):
        spread = _Spread(receiver, [occasion], timing, is_locked=False)
        origins = timing.origin + receiver.prefix * np.arange(-6, 7) / 4
        timing = min((replace(timing, origin=origin) for origin in origins), key=spread)
        timing = _best_offset(spread, timing, reach)
    return timing


def with_refined_offset(
    receiver: Receiver, occasions: Sequence[Occasion], timing: Timing, reach: float
) -> Timing:
    refined = _best_offset(_Spread(receiver, occasions, timing, is_locked=True), timing, reach)
    return timing if _fits_worse(receiver, occasions, refined, timing) else refined


def is_clearer(
    receiver: Receiver, occasions: Sequence[Occasion], timing: Timing, than: Timing
) -> bool:
    """By more than noise could make it seem."""
    spread = _Spread(receiver, occasions, timing, is_locked=True)
    is_convincing = spread(than) - spread(timing) > CONVINCING_NATS
    return is_convincing and not _fits_worse(receiver, occasions, timing, than)


def _fits_worse(
    receiver: Receiver, occasions: Sequence[Occasion], timing: Timing, than: Timing
) -> bool:
    """Where paths fill all delays, as many devices' do on a narrow band, the spread can mislead."""
    noise, other_noise = (
        sum(fit.noise_var for fit in fits_of(receiver, occasions, each)) for each in (timing, than)
    )
    return noise > 1.1 * other_noise
