# SPDX-License-Identifier: GPL-3.0-or-later
"""One timing for a run of soundings. What noise could have made of no error is left as none."""

from dataclasses import replace

import numpy as np

from .carrier_offset import is_clearer, with_refined_offset
from .delay_profiles import Extent, path_extent, pooled_profiles
from .receiver import Receiver, Timing
from .schedule import Occasion

POOLED_SYMBOLS = 8  # from which the carrier offset and the first path are taken


def settled_timing(receiver: Receiver, rough: Timing, origins: dict[Occasion, float]) -> Timing:
    """From the origin that each occasion showed, in order of time."""
    pooled = _spread_over(list(origins))
    steady = replace(rough, origin=float(np.mean(list(origins.values()))))
    drifting, drift = _with_drift(receiver, steady, origins)
    timing = with_refined_offset(receiver, pooled, drifting, 0.25)
    # Paths that fade move a little too. A clock's error also leaks power between subcarriers.
    steady = replace(steady, carrier_offset=timing.carrier_offset)
    is_plain_drift = drift > max(receiver.advance, _resolution(receiver) / 2)
    if not (is_plain_drift or is_clearer(receiver, pooled, timing, steady)):
        timing = steady
    timing = with_refined_offset(receiver, pooled, timing, 0.01)
    untuned = replace(timing, carrier_offset=0)
    if abs(timing.carrier_offset) < 0.5 and not is_clearer(receiver, pooled, timing, untuned):
        timing = untuned
    if rough.starts_with_frame and not is_plain_drift:
        return replace(timing, origin=0)
    extent = path_extent(pooled_profiles(receiver, pooled, timing))
    window = receiver.delay_window(pooled[0])
    return _with_first_path_at_zero(timing, extent or Extent(0, 0, 0, window))


def _resolution(receiver: Receiver) -> float:
    """In samples, of the narrowest sounding."""
    schedule = receiver.schedule
    signals = (schedule.any_signal(sender) for sender in range(len(schedule.senders)))
    return float(receiver.body / min(np.ptp(signal.subcarriers) for signal in signals))


def _spread_over(occasions: list[Occasion]) -> list[Occasion]:
    """A few from all over, and one of every kind."""
    places = np.linspace(0, len(occasions) - 1, POOLED_SYMBOLS).round().astype(int)
    kinds = {occasion.senders: occasion for occasion in occasions}
    return sorted({*(occasions[place] for place in places), *kinds.values()})


def _with_drift(
    receiver: Receiver, steady: Timing, origins: dict[Occasion, float]
) -> tuple[Timing, float]:
    """The straight line through the origins, and by how many samples it rises or falls."""
    times = np.array([receiver.start(occasion, Timing()) for occasion in origins])
    if np.ptp(times) < receiver.slot / 2:
        return steady, 0
    slope, origin = np.polyfit(times, list(origins.values()), 1)
    return replace(steady, origin=float(origin), clock=float(1 + slope)), abs(slope) * np.ptp(times)


def _with_first_path_at_zero(timing: Timing, extent: Extent) -> Timing:
    """A recording does not tell a path's absolute delay, unless it starts with a frame."""
    first, last = timing.origin + extent.first, timing.origin + extent.last
    tolerance = max(-extent.window[0], extent.resolution)
    fits_as_it_is = first >= -tolerance and (last <= extent.window[1] or first <= tolerance)
    if fits_as_it_is:
        return replace(timing, origin=0)
    return replace(timing, origin=round(first - extent.margin))
