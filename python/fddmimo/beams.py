# SPDX-License-Identifier: GPL-3.0-or-later
"""Paths and beams over the angle from broadside, for pictures."""

from itertools import product

import numpy as np

from ._arrays import Complexes, Reals
from .array import Placement
from .cell import Cell, placement_of
from .paths import SPEED_OF_LIGHT

ANGLES_DEG = np.linspace(-90, 90, 361)
SINES_OF_ELEVATION = np.linspace(-1, 1, 33)


def angle_deg(sin_angle: Reals) -> Reals:
    return np.degrees(np.arcsin(np.clip(sin_angle, -1, 1)))


def beam_patterns_db(cell: Cell, weights: Complexes) -> Reals:
    """[stream, angle]: the power sent toward `ANGLES_DEG`, over that of one antenna alone."""
    return 10 * np.log10(beam_patterns(placement_of(cell), cell.downlink_hz, weights) + 1e-12)


def beam_patterns(placement: Placement, carrier_hz: float, weights: Complexes) -> Reals:
    """[stream, angle], as a mean over the first axis of `weights[subband, antenna, stream]`.

    Polarisations and panels add in power. An array with height shows its strongest elevation.
    """
    levers = 2 * np.pi * carrier_hz / SPEED_OF_LIGHT * placement.positions_m
    upward = SINES_OF_ELEVATION if placement.has_height else np.zeros(1)
    directions = np.stack(np.meshgrid(np.sin(np.radians(ANGLES_DEG)), upward), axis=-1)
    power = np.zeros((*directions.shape[:2], weights.shape[2]))
    for panel, polarisation in product(set(placement.panel), set(placement.polarisation)):
        own = (placement.panel == panel) & (placement.polarisation == polarisation)
        waves = np.exp(1j * directions @ levers[own].T)
        for stream in range(weights.shape[2]):
            power[..., stream] += np.mean(np.abs(waves @ weights[:, own, stream].T) ** 2, axis=-1)
    power[np.sum(directions**2, axis=-1) > 1 + 1e-9] = 0
    return power.max(axis=0).T
