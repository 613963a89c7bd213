# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks from uplink samples to weights, and their wiring."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Complexes, Reals
from ..cell import Cell
from ..downlink import Downlink
from ..precoding import DOWNLINK_MODELS, precode
from ..wmmse import require_cvxpy
from .python_precoder import PrecoderFunction, python_precoder


def model_for(method: str | PrecoderFunction) -> str:
    return "robust" if callable(method) else DOWNLINK_MODELS.get(method, "robust")


def _wmmse_weights(downlink: Downlink, snr_db: Reals) -> Complexes:
    return precode(downlink, "wmmse", snr_db=snr_db).weights


def function_for(method: str | PrecoderFunction) -> PrecoderFunction | None:
    """None for the methods that are in C++."""
    if method == "wmmse":
        require_cvxpy()
        return _wmmse_weights
    return method if callable(method) else None


class SoundingStages:
    """`method` is a name, or a function as `python_precoder` takes."""

    def __init__(
        self,
        cell: Cell,
        method: str | PrecoderFunction = "robust",
        snr_db: ArrayLike = 30,
        tracking: bool = True,
    ) -> None:
        self.receiver = _native.srs_receiver(cell)
        self.estimator = _native.path_estimator(cell, tracking=tracking)
        self.reconstructor = _native.downlink_reconstructor(cell, model=model_for(method))
        self.covariance = _native.error_covariance(cell)
        if function := function_for(method):
            self.precoder = python_precoder(cell, function, snr_db)
        else:
            self.precoder = _native.rsma_precoder(cell, method, snr_db, tracking=tracking)

    @property
    def message_blocks(self) -> list[Any]:
        return [self.estimator, self.reconstructor, self.covariance, self.precoder]

    def connect_in(self, graph: Any, antennas: Sequence[tuple[Any, int]]) -> None:
        for port, antenna in enumerate(antennas):
            graph.connect(antenna, (self.receiver, port))
        links = pairwise([self.receiver, *self.message_blocks])
        for (sender, taker), name in zip(
            links, ["soundings", "paths", "channel", "channel"], strict=True
        ):
            graph.msg_connect(sender, name, taker, name)
