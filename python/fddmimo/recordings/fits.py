# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a symbol fits the soundings that it should hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from .._arrays import Complexes
from .receiver import Receiver, Timing
from .schedule import Occasion, Schedule

FEW_NOISE_DIMS = 8  # on each antenna
LEAKAGE = 2e-4  # what a rough timing leaves of a sounding, which counts as noise
NEIGHBOURS = 12  # subcarriers beside a sounding, on which the noise is still taken to be the same


@dataclass(frozen=True)
class Fit:
    energy: float  # in the senders' windows of delay
    dims: float  # of those windows, on all antennas
    noise_var: float
    noise_dims: float  # from which that is known
    independence: float  # the share of the antennas on which the noise differs

    @property
    def noise_error(self) -> float:
        """The standard deviation of the windows' noise energy, less its estimate."""
        relative_variance = (1 / self.dims + 1 / self.noise_dims) / self.independence
        return self.noise_var * self.dims * math.sqrt(relative_variance)

    def is_disturbed(self, usual_noise_var: float, ratio: float = 4) -> bool:
        """As after a loss of samples, when only part of a sounding falls into the window."""
        return self.noise_var > ratio * usual_noise_var + 10 * LEAKAGE * self.energy / self.dims


def fit_of(schedule: Schedule, occasion: Occasion, received: Complexes) -> Fit:
    found = schedule.separator(occasion).fit(received, occasion.slot, occasion.symbol)
    antennas = len(received)
    least_var = LEAKAGE * found.explained_energy / found.explained_dims / antennas
    fit = Fit(
        found.explained_energy,
        found.explained_dims * antennas,
        max(found.noise_energy / found.noise_dims / antennas, least_var),
        found.noise_dims * antennas,
        found.noise_rank / antennas,
    )
    if found.noise_dims < FEW_NOISE_DIMS:  # the windows fill a narrow band
        idle = received[:, _idle_subcarriers(schedule, occasion)]
        power = float(np.mean(np.abs(idle) ** 2)) if idle.shape[1] >= FEW_NOISE_DIMS else math.inf
        if power < 4 * fit.noise_var:
            return replace(fit, noise_var=max(power, least_var), noise_dims=idle.size)
    return fit


def fits_of(receiver: Receiver, occasions: Sequence[Occasion], timing: Timing) -> list[Fit]:
    return [
        fit_of(receiver.schedule, each, receiver.demodulate(each, timing)) for each in occasions
    ]


def _idle_subcarriers(schedule: Schedule, occasion: Occasion) -> list[int]:
    used = np.concatenate([schedule.signal(k, occasion).subcarriers for k in occasion.senders])
    near = np.setdiff1d(used[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1), used)
    return list(near[(near >= 0) & (near < schedule.cell.num_subcarriers)])


def chance_of(fits: Sequence[Fit]) -> float:
    """That noise alone would fill the windows so well: the F test."""
    dims = sum(fit.dims * fit.independence for fit in fits)
    noise_dims = sum(fit.noise_dims * fit.independence for fit in fits)
    energy, by_noise = sum(fit.energy for fit in fits), sum(f.noise_var * f.dims for f in fits)
    if not (0 < energy < math.inf and by_noise > 0):
        return 1
    return float(fdtrc(2 * dims, 2 * noise_dims, energy / by_noise))
