# SPDX-License-Identifier: GPL-3.0-or-later
"""Street positions in Munich, ray-traced at both carriers. `data/README.md` has the credit."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..paths import Paths
from .geometry import Geometry, random_headings


@cache
def _traces() -> dict[str, Any]:
    with np.load(Path(__file__).parents[1] / "data" / "munich.npz") as file:
        return dict(file)


def _link(name: str, position: int) -> Paths:
    """Timed to its first path, and scaled to unit mean power on a 12-antenna, 17.28 MHz link."""
    traces = _traces()
    carrier_hz = float(traces[f"{name}_hz"])
    present = traces[f"{name}_gain"][position] != 0
    delay_s, sin_angle, gain = (
        traces[f"{name}_{field}"][position, present] for field in ("delay_s", "sin_angle", "gain")
    )
    delay_s = delay_s.astype(float)
    paths = Paths(
        delay_s - delay_s.min(),
        sin_angle.astype(float),
        gain * np.exp(-2j * np.pi * carrier_hz * delay_s),
    )
    H = paths.response(12, carrier_hz, np.linspace(-8.64e6, 8.64e6, 96))
    return replace(paths, gain=paths.gain / np.sqrt(np.mean(np.abs(H) ** 2)))


def munich_geometries(rng: np.random.Generator, num_devices: int) -> list[Geometry]:
    """Devices at different positions."""
    geometries = []
    for position in rng.choice(len(_traces()["uplink_gain"]), num_devices, replace=False):
        uplink, downlink = _link("uplink", position), _link("downlink", position)
        heading = random_headings(rng, len(uplink.gain))
        # The two links list their paths in different orders.
        apart = np.abs(downlink.delay_s[:, None] - uplink.delay_s) * 1e8
        apart += np.abs(downlink.sin_angle[:, None] - uplink.sin_angle)
        geometries.append(Geometry(uplink, downlink, heading, heading[apart.argmin(axis=1)]))
    return geometries
