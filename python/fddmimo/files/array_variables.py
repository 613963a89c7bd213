# SPDX-License-Identifier: GPL-3.0-or-later
"""An array as the variables of a sounding file."""

from typing import Any

import numpy as np

from .._arrays import Integers
from ..array import Array, Placement, as_array, is_unknown
from ..paths import half_wavelength_m

VARIABLES = {
    "antenna_positions_m": "positions_m",
    "antenna_polarisation": "polarisation",
    "antenna_panel": "panel",
}


def read_array(values: dict[str, Any], given: str | None) -> Array | None:
    """A layout that is `given` takes the place of the file's positions, and keeps its labels."""
    stated = {field: values.get(name) for name, field in VARIABLES.items()}
    if given is None:
        return as_array(stated)
    array = as_array(given)
    if array is None:
        return None
    has_two = (
        array.layout.count("x") == 2 and len(np.unique(values.get("antenna_polarisation", 0))) == 2
    )
    polarisation = stated["polarisation"] if has_two else None
    return Array(array.layout, polarisation=polarisation, panel=stated["panel"])


def chosen_array(
    values: dict[str, Any],
    given: str | None,
    spacing_m: float | None,
    carrier_hz: float,
    num_stored: int,
    chosen: Integers,
) -> tuple[Array | None, float | None]:
    """The array of the `chosen` antennas alone, and its spacing."""
    shape = np.shape(values.get("antenna_positions_m", ()))
    if shape in ((2, num_stored), (3, num_stored)) and num_stored not in (2, 3):
        values = values | {"antenna_positions_m": values["antenna_positions_m"].T}
    if len(chosen) == num_stored:
        return read_array(values, given), spacing_m
    values = {name: np.squeeze(values[name]) for name in VARIABLES if name in values}
    for name, value in values.items():
        if np.shape(value)[:1] != (num_stored,):
            raise ValueError(
                f"{name} has shape {np.shape(value)}, but the channel has {num_stored} antennas"
            )
    cut = {name: value[chosen] for name, value in values.items()}
    if is_unknown(as_array(given)) or (given is None and "antenna_positions_m" in cut):
        return read_array(cut, given), spacing_m
    steps = np.unique(np.diff(chosen))
    spacing_or_default_m = spacing_m or half_wavelength_m(carrier_hz)
    whole = read_array(values, given)
    if whole is None and len(steps) <= 1:  # still a line
        return None, spacing_or_default_m * steps[0] if np.any(steps > 1) else spacing_m
    if whole and whole.num_antennas == len(chosen):  # it was given for the part
        return whole, spacing_m
    placed = Placement.of(whole, num_stored, spacing_or_default_m, carrier_hz)
    return as_array({field: getattr(placed, field)[chosen] for field in VARIABLES.values()}), None


def array_variables(
    array: Array | None, num_antennas: int, spacing_m: float | None, carrier_hz: float
) -> dict[str, Any]:
    """Nothing for a line. Unknown geometry is a polarisation label for each antenna."""
    if array is None:
        return {}
    spacing_m = spacing_m or half_wavelength_m(carrier_hz)
    placement = Placement.of(array, num_antennas, spacing_m, carrier_hz)
    return {name: np.asarray(getattr(placement, field)) for name, field in VARIABLES.items()}
