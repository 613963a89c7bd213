# SPDX-License-Identifier: GPL-3.0-or-later
"""An array as the variables of a sounding file."""

from typing import Any

import numpy as np

from ..array import Array, Placement, as_array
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


def array_variables(
    array: Array | None, num_antennas: int, spacing_m: float | None, carrier_hz: float
) -> dict[str, Any]:
    """Nothing for a line. Unknown geometry is a polarisation label for each antenna."""
    if array is None:
        return {}
    spacing_m = spacing_m or half_wavelength_m(carrier_hz)
    placement = Placement.of(array, num_antennas, spacing_m, carrier_hz)
    return {name: np.asarray(getattr(placement, field)) for name, field in VARIABLES.items()}
