# SPDX-License-Identifier: GPL-3.0-or-later
"""Soundings to weights in one call."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .downlink import Downlink, downlink_from
from .paths import PathEstimate, Sounding
from .precoding import Precoding
from .wmmse import solve_wmmse


@dataclass(frozen=True, eq=False)
class PipelineResult:
    paths: list[PathEstimate]
    downlink: Downlink
    precoding: Precoding
    warnings: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Pipeline:
    """`estimate_paths`, `reconstruct_downlink` and `precode` in turn, with their settings.

    The downlink model is the one that the method is meant for: "robust" for `robust` and `turns`,
    "sample" for `covariance`, and "paper" for the others.
    """

    downlink_hz: float
    bandwidth_hz: float = 0
    num_subbands: int = 1
    method: str = "robust"
    snr_db: ArrayLike = 30
    eta: float = 0.9
    doppler_hz: float = 0
    age_s: float = 0
    rate_weights: ArrayLike | None = None
    max_antenna_power: float | None = None
    max_iterations: int | None = None
    time_limit_s: float | None = None
    max_paths: int = 32
    false_alarm_rate: float = 0.01
    check_every: int = 20
    fairness: str = "max-min"

    def __call__(
        self, soundings: Sequence[Sounding], previous: PipelineResult | None = None
    ) -> PipelineResult:
        """Takes one sounding a device. Paths and weights are tracked from `previous`."""
        solver = vars(self) | {"method": "mrt"} if self.method == "wmmse" else self
        if isinstance(previous, PipelineResult):  # whose downlink is not needed, and may be large
            previous = replace(previous, downlink=Downlink(np.empty((0, 0, 0), complex)))
        result = _native.run_pipeline(soundings, self, self, solver, previous)
        downlink = downlink_from(result["downlink"])
        if self.method == "wmmse":  # which is not in C++
            result["precoding"] = solve_wmmse(downlink, vars(self))
        return PipelineResult(
            [PathEstimate(**fields) for fields in result["paths"]],
            downlink,
            Precoding(**result["precoding"]),
            result["warnings"],
        )
