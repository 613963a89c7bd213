# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a run found any path that noise alone would not give, and if not, why."""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._optional import optional_import
from ..array import is_unknown
from ..band import evenly
from ..files.soundings import SoundingSet
from ..paths import estimate_paths
from .snapshots import device_labels

FEWEST_VALUES = 16  # of a sounding, from which its noise can be told from its paths
UNLIKELY = 1e-3  # the chance, in a whole run, of taking noise for a device


@dataclass(frozen=True)
class Silence:
    is_total: bool  # no device has a path, other than by chance
    by_chance: list[int]  # the devices that have only such paths
    warnings: list[str]

    @classmethod
    def judge(
        cls, soundings: SoundingSet, found: Any, args: argparse.Namespace, *, exact: bool = False
    ) -> "Silence":
        """From `found[snapshot, device]`. An `exact` channel was not searched for paths."""
        measured = soundings.H.any(axis=(2, 3))
        if not measured.any():
            return cls(True, [], ["no device has any path: the channel holds nothing but zeros"])
        if exact:
            return cls(False, [], [])
        about_noise = _about_noise(soundings, measured)
        devices = np.arange(found.shape[1])

        def is_chance(chosen: Any) -> bool:
            return _is_chance(soundings, found & chosen, measured & chosen, args.false_alarm_rate)

        if not found.any() or is_chance(True):
            verdict = "no device has any path"
            if found.any():
                verdict += f", but for {_chance_paths(found, measured, args)}"
            return cls(True, [], [f"{verdict}: {about_noise or _causes(soundings)}"])
        labels = device_labels(soundings)
        by_chance = [int(k) for k in devices if found[:, k].any() and is_chance(devices == k)]
        warnings = [
            f"device {labels[k]} has no path, but for "
            f"{_chance_paths(found[:, k], measured[:, k], args)}"
            for k in by_chance
        ]
        return cls(False, by_chance, warnings + ([about_noise] if about_noise else []))


def _is_chance(soundings: SoundingSet, found: Any, measured: Any, rate: float) -> bool:
    """Whether paths are as rare as false alarms, and all too faint for a stricter search."""
    count, tries = int(found.sum()), int(measured.sum())
    if count == tries:
        return False
    # Small soundings pass the threshold up to twice as often as it was set for.
    special = optional_import("scipy.special", "counting paths")
    if special.bdtrc(count - 1, tries, min(1, 2 * rate)) < UNLIKELY:
        return False
    strict: dict[str, Any] = dict(
        false_alarm_rate=min(rate, UNLIKELY / tries), max_paths=1, check_every=0
    )
    return not any(
        len(estimate_paths(soundings[snapshot][device], **strict).gain)
        for snapshot, device in np.argwhere(found)
    )


def _chance_paths(found: Any, measured: Any, args: argparse.Namespace) -> str:
    return (
        f"faint ones in {found.sum()} of {measured.sum()} soundings, as noise alone gives at a "
        f"--false-alarm-rate of {args.false_alarm_rate:g}"
    )


def _about_noise(soundings: SoundingSet, measured: Any) -> str | None:
    """Why the noise cannot be estimated, if it has to be."""
    if soundings.noise_var is not None:
        return None
    places = np.argwhere(measured)
    heard = [soundings.H[tuple(place)] != 0 for place in places[evenly(len(places), 64)]]
    subcarriers = int(np.median([each.any(axis=0).sum() for each in heard]))
    values = int(np.median([each.sum() for each in heard]))
    if subcarriers == 1:
        source = "one subcarrier"
    elif values < FEWEST_VALUES:
        source = f"the {values} values of a sounding"
    elif is_unknown(soundings.array) and subcarriers < 4:
        source = f"{subcarriers} subcarriers of an unknown array"
    else:
        return None
    return (
        f"the noise cannot be estimated reliably from {source}, so paths may be taken for noise: "
        "give its variance with --noise-var"
    )


def _causes(soundings: SoundingSet) -> str:
    if soundings.slot is not None:
        return "the recording may hold only noise, or have been sounded otherwise (see --cell)"
    causes = ["the file may hold only noise"]
    if soundings.noise_var is not None:
        causes.append("the noise's variance may be stated too high (see --noise-var)")
    if soundings.min_delay_s is not None:
        causes.append("the paths may lie outside min_delay_s and max_delay_s")
    causes.append("or it may be misread (see --variable, --axes, --tap-spacing-s and --array)")
    return f"{', '.join(causes)}. `fddmimo estimate --plot FILE` shows what was read"
