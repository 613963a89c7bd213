# SPDX-License-Identifier: GPL-3.0-or-later
"""From the devices' uplink paths to their downlink channels, and how wrong those may be."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._arrays import Complexes, Integers
from .paths import PathEstimate


class ReciprocityWarning(UserWarning):
    """The uplink may say little about the downlink.

    Either the carriers lie over 10% apart, or the array seems uncalibrated or not as stated.
    """


@dataclass(frozen=True, eq=False)
class Downlink:
    """What the base station believes of the downlink: a channel, and how wrong that may be.

    If the array sends x, device k receives `Σ_n channel[subband, k, n] · x[n]`, with no conjugate.

    Attributes:
        channel: [subband, device, antenna], complex. The expected channel.
        covariance: [subband, device, antenna, antenna], complex. `E[e e^H]`, where e is the true
            channel less the expected one. None says that the channel is exact.
        served: [device]. 0 for a device that gets nothing and is left out of the fairness, and
            otherwise 1. None serves all.
    """

    channel: Complexes
    covariance: Complexes | None = None
    served: Integers | None = None


class _FactoredDownlink(Downlink):
    """A large array's. Its covariance is held as a few directions a device, which solve far faster
    than whole matrices. Those are formed only if someone reads them."""

    _factored: dict[str, Any]
    _dense: Complexes | None

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        return Downlink(*fields, **named)  # which is what `dataclasses.replace` asks for

    @property
    def covariance(self) -> Complexes | None:
        if self._dense is None:
            object.__setattr__(self, "_dense", _native.dense_covariance(self._factored))
        return self._dense

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return dict(channel=self.channel, covariance=self.covariance, served=self.served)

    def __reduce__(self) -> Any:
        return Downlink, tuple(vars(self).values())


def downlink_from(fields: dict[str, Any]) -> Downlink:
    """From the kernels' fields."""
    if not fields["factors"]:
        return Downlink(fields["channel"], fields["covariance"], fields["served"])
    downlink = object.__new__(_FactoredDownlink)
    held = dict(channel=fields["channel"], served=fields["served"], _factored=fields, _dense=None)
    for name, value in held.items():
        object.__setattr__(downlink, name, value)
    return downlink


def for_kernels(downlink: Downlink) -> Any:
    """With its factors, unless its covariance has since been changed in place."""
    if not isinstance(downlink, _FactoredDownlink):
        return downlink
    factored, dense = downlink._factored, downlink._dense
    is_intact = dense is None or np.array_equal(dense, _native.dense_covariance(factored))
    return factored if is_intact else downlink


def reconstruct_downlink(
    devices: Sequence[PathEstimate],
    downlink_hz: float,
    *,
    bandwidth_hz: float = 0,
    num_subbands: int = 1,
    eta: float = 0.9,
    model: str = "robust",
    doppler_hz: float = 0,
    age_s: float = 0,
) -> Downlink:
    """Predicts each device's downlink from its uplink paths, with the covariance of the error.

    Each device is scaled to unit mean power per antenna. One without paths gets a zero channel and
    an identity covariance, and is not served. docs/method.md gives the formulas of the models:

    - "robust" shrinks each path by what is unknown of its gain and phase, and keeps the rest in the
      covariance, in that path's direction.
    - "paper" takes η times the paths, and the diagonal of the Cramér-Rao bound as their error.
    - "crlb" is the same with the whole bound.
    - "sample" has a zero channel. Its covariance is the uplink's, with a tenth of the power added
      in all directions.

    Args:
        devices: One `PathEstimate` for each device, all from one array.
        downlink_hz: The downlink's carrier.
        bandwidth_hz: The band around it. With 0 there is only the carrier.
        num_subbands: Into how many even parts the band is split, lowest first.
        eta: η, from 0 to 1. The correlation of a path's gain between uplink and downlink.
        model: "robust", "paper", "crlb" or "sample".
        doppler_hz: The largest Doppler shift to allow for, in the "robust" model.
        age_s: The time from the sounding to the transmission, in the "robust" model.

    Returns:
        A `Downlink`.

    Warns:
        ReciprocityWarning: If there is a reason to distrust the result.
    """
    config = dict(
        downlink_hz=downlink_hz,
        bandwidth_hz=bandwidth_hz,
        num_subbands=num_subbands,
        eta=eta,
        model=model,
        doppler_hz=doppler_hz,
        age_s=age_s,
    )
    for message in _native.downlink_warnings(devices, config):
        warnings.warn(message, ReciprocityWarning, stacklevel=2)
    return downlink_from(_native.believed_downlink(devices, config))
