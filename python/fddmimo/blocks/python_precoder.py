# SPDX-License-Identifier: GPL-3.0-or-later
"""A precoder block around a researcher's own function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Complexes, Reals
from ..cell import Cell
from ..downlink import Downlink

PrecoderFunction = Callable[[Downlink, Reals], Complexes]


def as_solver(function: PrecoderFunction) -> Callable[[dict[str, Any], Reals], Complexes]:
    """The function as the C++ blocks call it."""
    if not callable(function):
        raise ValueError(f"function must be callable, not {function!r}")

    def solve(fields: dict[str, Any], snr_db: Reals) -> Complexes:
        channel = fields["channel"]
        if fields["covariance"].size == 0:
            fields["covariance"] = np.zeros((*channel.shape, channel.shape[-1]), complex)
        if fields["served"].size == 0:
            fields["served"] = np.ones(channel.shape[1], int)
        return function(Downlink(channel, fields["covariance"], fields["served"]), snr_db)

    return solve


def python_precoder(
    cell: Cell,
    function: PrecoderFunction,
    snr_db: ArrayLike = 30,
    max_antenna_power: float | None = None,
) -> Any:
    """An `rsma_precoder` whose weights come from a function of your own.

    Weights past the power limits are scaled down, and the block predicts their rates. An exception
    is logged, and the slot is skipped.

    Args:
        cell: The cell.
        function: Called with a `Downlink` and `snr_db[device]`. It returns
            `weights[subband, antenna, stream]`, with the common stream first.
        snr_db: Transmit power over a device's noise: one value, or `[device]`.
        max_antenna_power: Each antenna's largest part of the total power of 1, or None.
    """
    block = _native.rsma_precoder(cell, snr_db=snr_db, max_antenna_power=max_antenna_power)
    block._set_solver(as_solver(function))
    return block
