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
    """What the devices get under rate splitting, in bit/s/Hz, averaged over the band.

    Every device decodes the common stream, cancels it, and then decodes its own private stream.

    Attributes:
        private_rate: [device]. The rate of each device's own stream.
        common_rate: The rate of the common stream: the least at which a served device decodes it.
        common_share: [device]. Each device's part of `common_rate`, which goes to the weakest
            first.
        rate: [device]. `private_rate + common_share`.
        min_rate: The least `rate` among the served devices.
    """

    private_rate: Reals
    common_rate: float
    common_share: Reals
    rate: Reals
    min_rate: float


@dataclass(frozen=True, eq=False)
class Precoding(Rates):
    """Weights, and the `Rates` that their method predicts for them.

    Attributes:
        weights: [subband, antenna, stream], complex. The array sends `weights[subband] @ s`, for
            symbols s of unit power. Stream 0 is common, and stream k + 1 is device k's. The total
            power, averaged over the subbands, is at most 1.
        iterations: How many steps the solver took.
    """

    weights: Complexes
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
    """Finds the weights that make the least rate among the devices as high as possible.

    Args:
        downlink: A `Downlink`, usually from `reconstruct_downlink`.
        method: One of `METHODS`, which docs/command.md describes. "wmmse" needs CVXPY.
        snr_db: One value, or [device]. The total transmit power over a device's noise.
        rate_weights: [device], positive. The least rate / weight is maximised, so a device of
            weight 2 gets twice the rate. None is equal weights.
        max_antenna_power: The most that one antenna may send, as a part of the total power of 1,
            averaged over the subbands. None is no limit.
        max_iterations: After so many steps, the best weights so far are returned.
        time_limit_s: Likewise, after this time.
        previous: The last `Precoding`. "robust" starts from it while it still fits the channel.
        fairness: "max-min", or "proportional" to maximise Σ weight · log(rate), so that a far
            device does not slow the others. The latter is for "robust", "covariance", "gpi",
            "gpi-no-ecm" and "gpi-no-rs".

    Returns:
        A `Precoding`.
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
    """Scores weights on the true channel.

    Each device's private and common rates are averaged over the frequencies. The least common rate
    is then shared out, to the weakest devices first.

    Args:
        channel: [frequency, device, antenna], complex. The frequencies ascend, and fall evenly into
            the weights' subbands.
        weights: [subband, antenna, stream], complex, as in a `Precoding`.
        snr_db: One value, or [device]. A transmit power of 1 over a device's noise.
        rate_weights: [device], by which the common rate is shared. None is equal weights.

    Returns:
        The `Rates`, in bit/s/Hz.
    """
    config = dict(snr_db=snr_db, rate_weights=rate_weights)
    return Rates(**_native.achieved_rates(channel, weights, config))
