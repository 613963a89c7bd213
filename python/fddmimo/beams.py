# SPDX-License-Identifier: GPL-3.0-or-later
"""Paths and beams over the angle from broadside, for pictures."""

import numpy as np

from ._arrays import Complexes, Reals
from .cell import Cell
from .paths import SPEED_OF_LIGHT

ANGLES_DEG = np.linspace(-90, 90, 361)


def angle_deg(sin_angle: Reals) -> Reals:
    return np.degrees(np.arcsin(np.clip(sin_angle, -1, 1)))


def beam_patterns_db(cell: Cell, weights: Complexes) -> Reals:
    """[stream, angle]: the power sent toward `ANGLES_DEG`, over that of one antenna alone."""
    step_rad = 2 * np.pi * cell.spacing_m * cell.downlink_hz / SPEED_OF_LIGHT
    phases = step_rad * np.outer(np.sin(np.radians(ANGLES_DEG)), np.arange(cell.num_antennas))
    power = np.mean(np.abs(np.exp(1j * phases) @ weights) ** 2, axis=0)
    return 10 * np.log10(power.T + 1e-12)
