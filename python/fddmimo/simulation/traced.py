# SPDX-License-Identifier: GPL-3.0-or-later
"""Positions that were ray-traced at both carriers. docs/arrays.md describes their file."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Complexes
from ..files.formats.variables import open_variables, variable_format
from ..files.output import require_known_version
from ..files.text import require_file
from ..paths import Paths
from .geometry import Geometry, random_headings

VERSION = 1
MAX_FILE_BYTES = 2**30
MAX_PATHS = 1000
LINKS = "uplink", "downlink"
_PREFIXES = *LINKS, "format_version"  # of the variables that are read
BAND_HZ = np.linspace(-8.64e6, 8.64e6, 96)  # over which a link's power is taken
Response = Callable[[Paths, float, Any], Complexes]  # of paths, a carrier and offsets from it


@dataclass(frozen=True)
class TraceFile:
    """The digest keeps a study from resuming on a file that has changed."""

    path: str
    sha256: str = ""

    @classmethod
    def open(cls, path: str | Path) -> "TraceFile":
        path = Path(path)
        require_file(path, MAX_FILE_BYTES)
        with path.open("rb") as file:
            found = cls(str(path.resolve()), hashlib.file_digest(file, "sha256").hexdigest())
        _traces(found)
        return found

    @classmethod
    def shipped(cls, name: str) -> "TraceFile":
        return cls(str(Path(__file__).parents[1] / "data" / f"{name}.npz"))

    def carrier_hz(self, link: str) -> float:
        return float(_traces(self)[f"{link}_hz"])

    def require_carriers(self, *carriers_hz: float) -> None:
        for link, carrier_hz in zip(LINKS, carriers_hz, strict=True):
            if abs(carrier_hz / self.carrier_hz(link) - 1) > 0.01:
                raise ValueError(
                    f"{self.path} was traced with {link}_hz = {self.carrier_hz(link):g}, and does "
                    f"not hold at {carrier_hz:g}"
                )


@lru_cache(4)
def _traces(file: TraceFile) -> dict[str, Any]:
    path = Path(file.path)
    try:
        if (kind := variable_format(path)) in (None, "pickle"):
            raise ValueError("traced paths must be in an .npz or a .mat file")
        with open_variables(path, kind) as contents:
            values = {
                name: variable.load(name)
                for steps, variable in contents.variables.items()
                if len(steps) == 1 and (name := str(steps[0])).startswith(_PREFIXES)
            }
        require_known_version("it", np.ravel(values.get("format_version", 1))[0], VERSION)
        traces = {key: value for link in LINKS for key, value in _checked(values, link).items()}
        if traces["uplink_gain"].shape[::2] != traces["downlink_gain"].shape[::2]:
            raise ValueError("its two links must have the same positions and polarisations")
        heard = [traces[f"{link}_gain"][..., 0].any(axis=1) for link in LINKS]
        return traces | {"reachable": np.flatnonzero(heard[0] & heard[1])}
    except KeyError as error:
        raise ValueError(f"{path}: it has no variable {error}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _checked(values: dict[str, Any], link: str) -> dict[str, Any]:
    """One link's variables, with an axis for the polarisation and one for the direction."""
    carrier_hz, gain, delay_s = (values[f"{link}_{name}"] for name in ("hz", "gain", "delay_s"))
    gain = gain[..., None] if gain.ndim == 2 else gain
    flat = values.get(f"{link}_sin_angle")
    direction = values[f"{link}_direction"] if flat is None else np.dstack([flat, 0 * flat])
    if carrier_hz.size != 1 or np.iscomplexobj(carrier_hz) or not 1e6 <= carrier_hz.item() <= 1e12:
        raise ValueError(f"{link}_hz must be one number from 1e6 to 1e12")
    if gain.ndim != 3 or not gain.size or gain.shape[1] > MAX_PATHS:
        raise ValueError(
            f"{link}_gain must be [position, path] or [position, path, polarisation], with at "
            f"most {MAX_PATHS} paths, not {gain.shape}"
        )
    if delay_s.shape != gain.shape[:2] or direction.shape not in [
        (*gain.shape[:2], size) for size in (2, 3)
    ]:
        raise ValueError(
            f"the {link}'s delays and directions must be {gain.shape[:2]}, as its gains"
        )
    present = gain.any(axis=2)
    if not all(np.all(np.isfinite(each[present])) for each in (gain, delay_s, direction)):
        raise ValueError(f"the {link}'s paths hold NaN or infinity: pad them with zero gains")
    if np.iscomplexobj(delay_s) or np.any(np.abs(delay_s[present]) > 1e-2):
        raise ValueError(f"{link}_delay_s must be in seconds")
    if np.iscomplexobj(direction) or np.any(np.linalg.norm(direction[present], axis=1) > 1.001):
        raise ValueError(f"the {link}'s directions must be unit vectors or sines, not angles")
    named = dict(hz=carrier_hz.item(), gain=gain, delay_s=delay_s, direction=direction)
    return {f"{link}_{name}": value for name, value in named.items()}


def _link(traces: dict[str, Any], link: str, position: int, num_polarisations: int) -> Paths:
    """Timed to its first path, and with the carrier's phase in its gains."""
    gain = traces[f"{link}_gain"][position]
    if 1 < gain.shape[1] < num_polarisations:
        raise ValueError(
            f"the paths were traced for {gain.shape[1]} polarisations, but the array has "
            f"{num_polarisations}"
        )
    gain = gain[:, :num_polarisations]
    present = gain.any(axis=1)
    delay_s, direction = (
        traces[f"{link}_{name}"][position, present].astype(float)
        for name in ("delay_s", "direction")
    )
    gain = gain[present] * np.exp(-2j * np.pi * traces[f"{link}_hz"] * delay_s)[:, None]
    common = gain[:, 0] if gain.shape[1] == 1 else np.sqrt(np.mean(np.abs(gain) ** 2, axis=1)) + 0j
    return Paths(
        delay_s - delay_s.min(),
        direction[:, 0],
        common,
        sin_elevation=direction[:, 1],
        polarisation=gain / common[:, None] if gain.shape[1] > 1 else None,
    )


@lru_cache(8)
def _median_power(file: TraceFile, link: str, num_polarisations: int) -> float:
    traces = _traces(file)
    gains = traces[f"{link}_gain"][traces["reachable"], :, :num_polarisations]
    return float(np.median(np.mean(np.abs(gains.astype(complex)) ** 2, axis=2).sum(axis=1)))


def traced_geometries(
    file: TraceFile,
    rng: np.random.Generator,
    num_devices: int,
    num_polarisations: int,
    response: Response,
    path_loss: bool,
) -> list[Geometry]:
    """Devices at different positions. Each has unit power, or with `path_loss` the median one."""
    traces = _traces(file)
    if num_devices > len(traces["reachable"]):
        raise ValueError(
            f"{file.path} has paths to {len(traces['reachable'])} positions, too few for "
            f"{num_devices} devices"
        )

    def scaled(link: str, position: int) -> Paths:
        paths = _link(traces, link, position, num_polarisations)
        if path_loss:
            power = _median_power(file, link, num_polarisations)
        else:
            power = np.mean(np.abs(response(paths, traces[f"{link}_hz"], BAND_HZ)) ** 2)
        return replace(paths, gain=paths.gain / np.sqrt(power))

    geometries = []
    for position in rng.choice(traces["reachable"], num_devices, replace=False):
        uplink, downlink = (scaled(link, position) for link in LINKS)
        heading = random_headings(rng, len(uplink.gain))
        # The two links list their paths in different orders.
        apart = np.abs(downlink.delay_s[:, None] - uplink.delay_s) * 1e8
        apart += np.abs(downlink.sin_angle[:, None] - uplink.sin_angle)
        geometries.append(Geometry(uplink, downlink, heading, heading[apart.argmin(axis=1)]))
    return geometries
