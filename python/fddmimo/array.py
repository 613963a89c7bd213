# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a base station's antennas stand."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from . import _native
from ._arrays import Integers, Reals

FLATNESS = 0.1  # of the distance between neighbours: how far an antenna may stand out of its plane
SAME_PLACE = 0.01  # of a panel's size: an antenna this near is the other polarisation
ALIGNED = np.cos(np.radians(6))  # of two directions that count as one


@dataclass(frozen=True)
class Array:
    """Where a base station's antennas stand: in a line, on one or more panels, or not known.

    x runs along a row toward the last antenna, y is up, and z is broadside. Wherever an array is
    taken, its `layout` alone will do, and None is a line.

    Attributes:
        layout: Of each panel. It is "line", rows by columns such as "4x4", or rows by columns by
            polarisations such as "2x4x2", in which antenna = (polarisation · rows + row) · columns
            + column. Neighbours are `antenna_spacing_m` apart. "unknown" assumes no geometry.
        positions_m: [antenna, 2 or 3]. Each antenna's place in its own panel, given in place of a
            layout.
        polarisation: [antenna], whole numbers. A path has one gain for each label.
        panel: [antenna], whole numbers. Panels stand apart, and share no plane wave.
    """

    layout: str = "line"
    _: KW_ONLY
    positions_m: Any = None
    polarisation: Any = None
    panel: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.layout, str):
            raise ValueError(f"an array's layout must be text such as '4x4', not {self.layout!r}")
        # Tuples, so that arrays and cells can be compared, and stored as JSON.
        polarisation, panel = (_labels(self, name) for name in ("polarisation", "panel"))
        vars(self).update(
            layout=self.layout.strip().lower().replace("×", "x"),
            positions_m=_in_plane(self.positions_m, panel),
            polarisation=polarisation,
            panel=panel,
        )
        _native.stated_antennas(self)

    @property
    def num_antennas(self) -> int | None:
        """How many it has. None for a line or unknown geometry, which take any number."""
        return _native.stated_antennas(self)

    def __str__(self) -> str:
        return self.layout if self.positions_m is None else "given positions"


ArrayChoice = Array | str | Mapping[str, Any] | None


def as_array(choice: ArrayChoice) -> Array | None:
    """None for a plain line."""
    if isinstance(choice, str):
        choice = Array(choice)
    elif isinstance(choice, Mapping):
        if unknown := choice.keys() - {field.name for field in fields(Array)}:
            raise ValueError(f"an array has no setting {min(unknown)!r}")
        choice = Array(**choice)
    elif not (choice is None or isinstance(choice, Array)):
        raise ValueError(f"array must be an Array or a layout such as '4x4', not {choice!r}")
    return None if choice == LINE else choice


class DefaultCount(int):
    """A number of antennas that nobody gave, and which an array may therefore set."""


def count_antennas(array: Array | None, given: int) -> int:
    if not isinstance(given, DefaultCount):
        return given
    return DefaultCount((array.num_antennas if array else None) or given)


@dataclass(frozen=True, eq=False)
class Placement:
    """An array spelt out antenna by antenna, with its labels counted from 0."""

    positions_m: Reals  # [antenna, x and y]
    polarisation: Integers
    panel: Integers

    @classmethod
    def of(
        cls, array: Array | None, num_antennas: int, spacing_m: float, carrier_hz: float
    ) -> "Placement":
        placed = _native.place_array(array, num_antennas, spacing_m, carrier_hz)
        return cls(placed["positions_m"], placed["polarisation"], placed["panel"])

    @property
    def num_polarisations(self) -> int:
        return int(self.polarisation.max()) + 1

    @property
    def num_panels(self) -> int:
        return int(self.panel.max()) + 1

    @property
    def has_height(self) -> bool:
        return any(np.ptp(self.positions_m[self.panel == each, 1]) for each in set(self.panel))


def is_unknown(array: Array | None) -> bool:
    return array is not None and array.layout == "unknown"


def _real_numbers(name: str, values: Any) -> Any:
    try:
        numbers = np.asarray(values)
    except ValueError:
        raise ValueError(f"an array's {name} has rows of different lengths") from None
    if numbers.dtype.kind not in "biuf" or not np.all(np.isfinite(numbers)):
        raise ValueError(f"an array's {name} must hold finite real numbers")
    return numbers.astype(float)


def _labels(array: Array, name: str) -> tuple[int, ...] | None:
    if (given := getattr(array, name)) is None or not (labels := _real_numbers(name, given)).size:
        return None
    if labels.squeeze().ndim > 1 or np.any(labels % 1) or np.abs(labels).max() >= 2**31:
        raise ValueError(f"an array's {name} must be one whole number for each antenna")
    return tuple(labels.astype(int).ravel().tolist())


def _in_plane(given: Any, panel: tuple[int, ...] | None) -> tuple[tuple[float, ...], ...] | None:
    """x and y of each antenna. A panel that does not face along z is turned until it does."""
    if given is None or not (positions := _real_numbers("positions_m", given)).size:
        return None
    if positions.ndim != 2 or positions.shape[1] not in (2, 3):
        raise ValueError(f"an array's positions_m must be [antenna, 2 or 3], not {positions.shape}")
    if len(positions) > (limit := _native.limits["antennas"]):
        raise ValueError(f"an array has {len(positions)} positions, but the limit is {limit}")
    labels = np.zeros(len(positions)) if panel is None else np.array(panel)
    if positions.shape[1] == 3 and len(labels) == len(positions):
        for label in np.unique(labels):
            positions[labels == label] = _facing_z(positions[labels == label])
    return tuple(map(tuple, positions[:, :2].tolist()))


def _facing_z(positions: Reals) -> Reals:
    apart_m = np.linalg.norm(positions[:, None] - positions, axis=2)
    apart_m[apart_m <= SAME_PLACE * apart_m.max()] = np.inf
    tolerance_m = FLATNESS * np.median(apart_m.min(axis=1))
    centred = positions - positions.mean(axis=0)
    if np.abs(centred[:, 2]).max() <= tolerance_m:
        return positions
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    if (farthest_m := np.abs(centred @ normal).max()) > tolerance_m:
        raise ValueError(
            f"the antennas of a panel must lie in one plane, but one is {farthest_m:.2g} m out of "
            "it: label the panels, or take the array as unknown"
        )
    # The new x runs along the first row, as far as that goes, and y toward the last antenna.
    others = np.isfinite(apart_m[0])
    directions = (positions - positions[0])[others] / apart_m[0, others, None]
    along = directions[np.argmax((directions @ directions[0] > ALIGNED) * apart_m[0, others])]
    up = np.cross(normal, along)
    up *= np.copysign(1 / np.linalg.norm(up), up @ (positions[-1] - positions[0]))
    return np.round(positions @ np.stack([along, up, normal], axis=1), 12)


LINE = Array()
