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
    """The uplink may say little about the downlink."""


@dataclass(frozen=True, eq=False)
class Downlink:
    """What the base station believes. Device k receives Σ_n channel[subband, k, n] · x[n]."""

    channel: Complexes  # [subband, device, antenna]
    covariance: Complexes | None = None  # E[e e^H]: [subband, device, antenna, antenna]
    served: Integers | None = None  # [device]: 0 for one that is left out of the fairness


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
    """Each device's downlink and its error covariance, scaled to unit mean power per antenna.

    Subbands split `bandwidth_hz` evenly around `downlink_hz`, lowest first. `eta` is the
    correlation of a path's gain between the links. A device without paths gets a zero channel and
    an identity covariance, and is not served. The models are:

    - "robust": each path's mean is shrunk by what is unknown of its gain and phase, `age_s` after
      the sounding, and the rest stays in the covariance along its steering vector.
    - "paper": ĥ = η Σ paths, and Φ = η² diag(J I⁻¹ J^H) + (1 - η²) I.
    - "crlb": the same with the whole Cramér-Rao matrix.
    - "sample": no mean, and the uplink's sample covariance with a tenth of its power added evenly.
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
