# SPDX-License-Identifier: GPL-3.0-or-later
"""Warns where a recording contradicts its description."""

from collections.abc import Sequence
from warnings import warn

import numpy as np

from .._arrays import Reals
from .delay_profiles import power_over_delay
from .fits import chance_of, fits_of
from .receiver import Receiver
from .runs import Run
from .schedule import Occasion

SAMPLED_SYMBOLS = 50
WHAT_TO_CHECK = "check --cell or --srs, the sample rate and type, and whether to --swap-iq"


def _a_few(occasions: list[Occasion]) -> list[Occasion]:
    return occasions[:: len(occasions) // SAMPLED_SYMBOLS + 1]


def warn_if_absent(receiver: Receiver, whole: Run) -> None:
    """Soundings that are too faint to be found may still show where they are expected."""
    if chance_of(fits_of(receiver, _a_few(whole.occasions(receiver)), whole.timing)) > 1e-4:
        warn(f"no sounding was found, so it is read as starting with a frame: {WHAT_TO_CHECK}")


def warn_of_runs(runs: Sequence[Run]) -> None:
    if len(runs) > 1:
        warn(
            f"the timing was found anew after sample {round(runs[0].end):,}, and {len(runs)} times "
            "in all, so delays count from each new start. Either samples were lost or the "
            "soundings paused, or the sample rate, a period or an offset is wrong"
        )
    if (share := min(run.heard_share for run in runs)) < 0.6:
        warn(
            f"only {share:.0%} of the soundings that were due are there: unless devices were "
            "silent, check their periods and offsets (srs_period_slots in --cell)"
        )
    if any(run.is_ambiguous for run in runs):
        warn(
            "the devices may be exchanged, as another carrier offset or timing fits as well: give "
            "--carrier-offset-hz (0 if the radios share a clock) or --first-slot, and list every "
            "device that sends the same sequence"
        )


def warn_of_unfilled_bands(receiver: Receiver, run: Run) -> None:
    """A sequence matches part of one that is moved in frequency, or that has another length."""
    powers: dict[int, Reals] = {}
    occasions = _a_few(run.occasions(receiver))
    for occasion in occasions:
        power = np.sum(np.abs(receiver.demodulate(occasion, run.timing)) ** 2, axis=0)
        for sender in occasion.senders:
            own = power[receiver.schedule.signal(sender, occasion).subcarriers]
            powers[sender] = powers.get(sender, 0) + own
    is_steady = len(occasions) * len(receiver.samples.antennas) >= 8
    for sender, power in powers.items():
        if _starts_late(power, is_steady) or _starts_late(power[::-1], is_steady):
            warn(
                f"device {receiver.schedule.senders[sender].name}'s sounding ends short of its "
                "band's edge: check num_prb, its bandwidth and place, and --carrier-offset-hz"
            )
            return


def _starts_late(power: Reals, is_steady: bool) -> bool:
    """With a step, which is steeper than a fade, and than the scatter of few values."""
    before = np.maximum.accumulate(power)[:-2]
    after = np.minimum(np.minimum(power[1:-1], power[2:]), np.median(power))
    steps = np.full(len(before), 0.08 if is_steady else 0.005)
    steps[0] = 0.03 * is_steady  # one element alone may lie in a null
    return bool(np.any(before < steps * after))


def warn_of_stray_antennas(receiver: Receiver, run: Run) -> None:
    """Files that were started one by one put the same paths at other delays, or out of sight."""
    schedule, totals = receiver.schedule, dict[int, Reals]()
    for occasion in _a_few(run.occasions(receiver)):
        received = receiver.demodulate(occasion, run.timing)
        for sender in occasion.senders:
            signal = schedule.signal(sender, occasion)
            channel = (received[:, signal.subcarriers] / signal.values)[:, None]
            power = power_over_delay(channel, 2 * len(signal.values))
            totals[sender] = totals.get(sender, 0) + power
    profiles = max(totals.values(), key=np.max)  # [antenna, delay], of the loudest
    peaks = profiles.max(axis=1) / (np.median(profiles, axis=1) + np.finfo(float).tiny)
    if peaks.max() < 100:  # too faint to tell
        return
    shapes = np.sqrt(profiles) - np.sqrt(profiles).mean(axis=1, keepdims=True)
    spectra = np.fft.fft(shapes)
    match = np.fft.ifft(spectra * np.fft.fft(np.median(shapes, axis=0)).conj()).real
    strays = (peaks < 10) | (match[:, 0] < 0.5 * match.max(axis=1))
    if strays.any():
        warn(
            f"antenna {strays.argmax()} does not hold the soundings when the others do: unless it "
            "is dead, its file starts at another time, and must be cut to start with the others"
        )
