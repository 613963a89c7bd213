# SPDX-License-Identifier: GPL-3.0-or-later
"""Signs that a device which is not in the schedule sends the same sequence.

Such a device may be taken for one that is, with another carrier offset or another timing.
"""

import numpy as np

from .delay_profiles import power_over_delay
from .readings import Lock
from .receiver import Receiver
from .sighting import carrier_shifts, prefix_echoes

LEAST_SHARE = 0.01  # of the strongest path's power, above what leaks from comb to comb
LEAST_PEAK = 30  # over the median power, above what noise has


def has_stranger_on_other_comb(receiver: Receiver, lock: Lock) -> bool:
    schedule, occasion = receiver.schedule, lock.occasion
    received = receiver.demodulate(occasion, lock.timing)
    taken = np.concatenate([schedule.signal(k, occasion).subcarriers for k in occasion.senders])
    for base in schedule.base_signals(occasion).values():
        combs = base.subcarriers + carrier_shifts(base, is_locked=True)[:, None]
        channels = received[:, combs].swapaxes(0, 1) / base.values
        power = power_over_delay(channels, 2 * len(base.values))
        least = np.maximum(LEAST_PEAK * np.median(power, axis=1), LEAST_SHARE * power.max())
        if np.any((power.max(axis=1) > least) & ~np.isin(combs, taken).any(axis=1)):
            return True
    return False


def is_at_odds_with_prefix(receiver: Receiver, lock: Lock) -> bool:
    """A cyclic shift moves a sounding's paths, but not its prefix."""
    start, reach = receiver.start(lock.occasion, lock.timing), receiver.body / 3
    echoes = prefix_echoes(receiver, start - reach, start + reach)
    middle = start + np.mean(receiver.delay_window(lock.occasion))  # where the paths lie
    return any(abs(place + receiver.advance - middle) > receiver.prefix for place, _ in echoes)
