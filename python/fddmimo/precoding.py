# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate-splitting max-min precoding. Stream 0 is common, and stream k + 1 is device k's."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Complexes, Reals
from .downlink import Downlink, for_kernels
from .wmmse import solve_wmmse

DOWNLINK_MODELS: dict[str, str] = _native.downlink_models | {"wmmse": "paper"}  # of each method
METHODS = tuple(DOWNLINK_MODELS)


@dataclass(frozen=True, eq=False)
class Rates:
    """In bit/s/Hz, averaged over the band."""

    private_rate: Reals  # [device]
    common_rate: float  # the least among the served devices
    common_share: Reals  # [device]: the common rate, water-filled
    rate: Reals  # private_rate + common_share
    min_rate: float  # among the served devices


@dataclass(frozen=True, eq=False)
class Precoding(Rates):
    """Weights, and the rates that their method predicts. The array sends weights[subband] @ s."""

    weights: Complexes  # [subband, antenna, stream], of mean total power at most 1
    iterations: int


def precode(
    downlink: Downlink,
    method: str = "robust",
    *,
    snr_db: ArrayLike = 30,
    rate_weights: ArrayLike | None = None,
    max_antenna_power: float | None = None,
    max_iterations: int | None = None,
    time_limit_s: float | None = None,
    previous: Precoding | None = None,
    fairness: str = "max-min",
) -> Precoding:
    """Maximises the least rate / weight among the devices.

    With `fairness="proportional"` it maximises Σ weight · log(rate) instead, so that a far device
    does not slow the others. Only `robust`, `covariance` and the converging `gpi` methods can.

    `snr_db` is the transmit power over a device's noise: one value, or one a device.
    `max_antenna_power` limits each antenna's part of the total power of 1. At `max_iterations` or
    `time_limit_s` the best weights so far are returned. `robust` starts from `previous` while that
    still fits the channel. `wmmse` needs CVXPY.
    """
    config = dict(
        method=method,
        snr_db=snr_db,
        rate_weights=rate_weights,
        max_antenna_power=max_antenna_power,
        max_iterations=max_iterations,
        time_limit_s=time_limit_s,
        fairness=fairness,
    )
    if method == "wmmse":
        return Precoding(**solve_wmmse(downlink, config))
    return Precoding(**_native.precode(for_kernels(downlink), config, previous))


def achieved_rates(
    channel: Complexes,
    weights: Complexes,
    snr_db: ArrayLike = 30,
    rate_weights: ArrayLike | None = None,
) -> Rates:
    """Scores weights on the true `channel[frequency, device, antenna]`.

    The frequencies ascend, and fall evenly into the weights' subbands. Each device's private and
    common rates are averaged over them, and the least common rate is water-filled.
    """
    config = dict(snr_db=snr_db, rate_weights=rate_weights)
    return Rates(**_native.achieved_rates(channel, weights, config))
