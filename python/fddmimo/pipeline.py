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
    """What each step of a `Pipeline` gave.

    Attributes:
        paths: One `PathEstimate` for each device.
        downlink: The `Downlink` that was predicted from them.
        precoding: The `Precoding`, which holds the weights and the predicted rates.
        warnings: Reasons to distrust the result, each a sentence.
    """

    paths: list[PathEstimate]
    downlink: Downlink
    precoding: Precoding
    warnings: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Pipeline:
    """Soundings to weights: `estimate_paths`, `reconstruct_downlink` and `precode` in turn.

    Make one with its settings, and call it on the soundings. The downlink model is the one that the
    method is meant for: "robust" for the methods "robust" and "turns", "sample" for "covariance",
    and "paper" for the others.

    Attributes:
        downlink_hz: The downlink's carrier.
        bandwidth_hz: The band around it. With 0 there is only the carrier.
        num_subbands: Into how many even parts the band is split, each with weights of its own.
        method: One of `METHODS`.
        snr_db: One value, or [device]. The total transmit power over a device's noise.
        eta: η, from 0 to 1. The correlation of a path's gain between uplink and downlink.
        doppler_hz: The largest Doppler shift to allow for.
        age_s: The time from the sounding to the transmission.
        rate_weights: [device], positive. The least rate / weight is maximised. None is equal
            weights.
        max_antenna_power: The most that one antenna may send, as a part of the total power of 1.
        max_iterations: After so many steps, the precoder returns its best weights so far.
        time_limit_s: Likewise, after the precoder has run for this time.
        max_paths: The most to find for each device on each panel.
        false_alarm_rate: The probability that noise alone adds a path to a sounding.
        check_every: While a tracked channel is steady, the paths' self-check runs once in so many
            soundings. 0 turns it off.
        fairness: "max-min" or "proportional", as for `precode`.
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
        """Finds the weights for one set of soundings.

        Args:
            soundings: One `Sounding` for each device.
            previous: The last `PipelineResult`, from which paths and weights are then tracked.

        Returns:
            A `PipelineResult`.
        """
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
