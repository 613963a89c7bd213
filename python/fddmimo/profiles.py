# SPDX-License-Identifier: GPL-3.0-or-later
"""A sounding's power against delay, direction and frequency, and where its paths lie on each."""

from dataclasses import dataclass, field, replace

import numpy as np

from . import _native
from ._arrays import Reals
from .array import Placement, is_unknown
from .band import Band
from .beams import ANGLES_DEG, angle_deg, beam_patterns
from .paths import PathEstimate, Sounding

OVERSAMPLING, FEWEST_BINS = 4, 512


@dataclass(frozen=True, eq=False)
class Profile:
    """In dB over the sounding's mean power, with NaN where nothing was measured."""

    x: Reals  # evenly spaced
    power_db: Reals
    path_x: Reals = field(default_factory=lambda: np.zeros(0))
    path_db: Reals = field(default_factory=lambda: np.zeros(0))


def profiles_of(sounding: Sounding, paths: PathEstimate) -> dict[str, Profile]:
    """Those that it has, of "delay", "angle", "elevation", "antenna" and "frequency", in SI.

    The curves come from the sounding alone. A lone path's mark lies on their peaks.
    """
    if not (band := Band.as_measured(sounding.H, sounding.freq_hz)):
        return {}
    heard = band.H.any(axis=1)
    path_db = np.zeros(0)
    if len(paths.gain):
        about = paths.num_antennas, paths.antenna_spacing_m, paths.carrier_hz, paths.array
        gains = _native.antenna_gains(paths, *about)[heard] / band.scale
        path_db = _db(np.mean(np.abs(gains) ** 2, axis=0))

    first_hz = sounding.freq_hz[sounding.H.any(axis=0)].min()
    by_antenna = np.sum(np.abs(band.H) ** 2, axis=1) / np.count_nonzero(band.H.any(axis=0))
    profiles = {
        "frequency": Profile(
            first_hz + band.step_hz * np.arange(band.size), _db(band.power() / heard.mean())
        ),
        "antenna": Profile(np.arange(len(heard), dtype=float), _db(by_antenna)),
    }
    if band.size > 1:
        profiles["delay"] = _over_delay(band, sounding, paths.delay_s, path_db)
    if not is_unknown(sounding.array):
        placed = Placement.of(paths.array, len(heard), paths.antenna_spacing_m, paths.carrier_hz)
        turned = replace(placed, positions_m=placed.positions_m[:, ::-1])  # x for y
        for name, placement, has_extent, sines in (
            ("angle", placed, turned.has_height, paths.sin_angle),
            ("elevation", turned, placed.has_height, paths.sin_elevation),
        ):
            if has_extent:
                angles = np.zeros(len(path_db)) if sines is None else angle_deg(sines)
                power = _over_angle(band, placement, paths.carrier_hz)
                profiles[name] = Profile(ANGLES_DEG, _db(power), angles, path_db)
    return profiles


def _over_delay(band: Band, sounding: Sounding, delay_s: Reals, path_db: Reals) -> Profile:
    """One period, from a little before the earliest delay that is allowed."""
    bins, period_s = max(FEWEST_BINS, OVERSAMPLING * band.size), 1 / band.step_hz
    earliest, latest = sounding.min_delay_s or 0, sounding.max_delay_s
    spare = 0.5 if latest is None else max(0, 1 - (latest - earliest) / period_s)
    places = np.arange(bins) + int(np.floor((earliest / period_s - spare / 2) * bins))
    x = places * period_s / bins
    power = band.delay_power(bins, tapered=True)[places % bins]
    return Profile(x, _db(power + 1e-30), (delay_s - x[0]) % period_s + x[0], path_db)


def _over_angle(band: Band, placement: Placement, carrier_hz: float) -> Reals:
    """The power that a plain beam collects from each direction (Bartlett's spectrum)."""
    samples = band.H[:, band.H.any(axis=0)]
    # The triangular factor has the same covariance, in no more rows than there are antennas.
    factor = np.asarray(np.linalg.qr(samples.conj().T, mode="r"))
    power = beam_patterns(placement, carrier_hz, factor[..., None])[0] * len(factor)
    groups = np.c_[placement.panel, placement.polarisation][band.H.any(axis=1)]
    sizes = np.unique(groups, axis=0, return_counts=True)[1]
    return power / (samples.shape[1] * np.sum(sizes**2)) + 1e-30


def _db(power: Reals) -> Reals:
    return 10 * np.log10(np.where(power > 0, power, np.nan))
