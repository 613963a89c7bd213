# SPDX-License-Identifier: GPL-3.0-or-later
"""The WMMSE baseline for max-min rate splitting, on CVXPY.

It alternates between each device's MMSE equalisers and weights, in closed form, and the beams, by a
cone programme. The objective is the paper's lower bound, and the start is that of `gpi`.
"""

import threading
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._arrays import Complexes, Reals
from ._optional import optional_import
from .downlink import Downlink

TOLERANCE_NATS, MAX_ITERATIONS = 2e-4, 200
_compiled = threading.local()


def require_cvxpy() -> Any:
    return optional_import("cvxpy", "the method wmmse")


def _as_real(matrix: Complexes) -> Reals:
    """The same map, on real parts stacked over imaginary ones."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


class _Programme:
    """The beams' step. Every number in it is a parameter, so CVXPY compiles it only once."""

    def __init__(self, devices: int, antennas: int, errors: str, limited: bool) -> None:
        cp = require_cvxpy()
        self._errors = errors
        self.beams = cp.Variable((2 * antennas, devices + 1))
        self.rate_weights, self.antenna_limit = cp.Parameter(devices), cp.Parameter()
        level, shares = cp.Variable(), cp.Variable(devices, nonneg=True)
        constraints = [cp.sum_squares(self.beams) <= 1]
        for n in range(antennas * limited):
            constraints.append(cp.sum_squares(self.beams[n::antennas]) <= self.antenna_limit)

        self.terms = []  # (device, stream, its parameters)
        for k in range(devices):
            for stream, rate in [
                (0, cp.sum(shares)),
                (k + 1, self.rate_weights[k] * level - shares[k]),
            ]:
                first = min(stream, 1)  # the common stream is cancelled before the private one
                heard = self.beams[:, first:]
                equalised, target, bound = (
                    cp.Parameter((2, 2 * antennas)),
                    cp.Parameter(),
                    cp.Parameter(),
                )
                wanted = np.zeros((2, devices + 1 - first))
                wanted[0, stream - first] = 1
                error = cp.sum_squares(equalised @ heard - target * wanted)
                root = cp.Parameter((2 * antennas, 1 if errors == "diagonal" else 2 * antennas))
                if errors != "none":
                    error += cp.sum_squares(
                        cp.multiply(root, heard) if errors == "diagonal" else root @ heard
                    )
                constraints.append(error + rate <= bound)
                self.terms.append((k, stream, (equalised, target, bound, root)))
        self._problem = cp.Problem(cp.Maximize(level), constraints)

    def step(
        self, channel: Complexes, roots: Complexes, beams: Complexes
    ) -> tuple[Complexes, float] | None:
        """At unit noise, with root^H root the conjugate of each device's error covariance."""
        amplitudes = channel @ beams
        powers = np.abs(amplitudes) ** 2 + np.sum(np.abs(roots @ beams) ** 2, axis=1)
        for k, stream, (equalised, target, bound, root) in self.terms:
            total = powers[k, min(stream, 1) :].sum() + 1
            weight = total / (total - abs(amplitudes[k, stream]) ** 2)  # 1 / the least MSE
            equaliser = np.sqrt(weight) * amplitudes[k, stream].conjugate() / total
            equalised.value, target.value = _as_real(equaliser * channel[[k]]), np.sqrt(weight)
            bound.value = 1 + np.log(weight) - abs(equaliser) ** 2
            scaled = _as_real(abs(equaliser) * roots[k])
            root.value = np.diag(scaled)[:, None] if self._errors == "diagonal" else scaled
        try:
            with warnings.catch_warnings(action="ignore"):
                level = self._problem.solve("CLARABEL", warm_start=False, enforce_dpp=True)
        except require_cvxpy().SolverError:
            return None
        if self.beams.value is None:
            return None
        real, imag = np.split(self.beams.value, 2)
        return real + 1j * imag, level


def _solve_subband(
    channel: Complexes,
    covariance: Complexes,
    beams: Complexes,
    config: Mapping[str, Any],
    deadline: float,
) -> tuple[Complexes, int]:
    identity = np.eye(channel.shape[1])
    if np.array_equal(covariance, covariance * identity):
        errors, roots = "diagonal" if covariance.any() else "none", np.sqrt(np.abs(covariance))
    else:
        values, vectors = np.linalg.eigh(covariance)
        errors, roots = "full", np.sqrt(np.maximum(values, 0))[..., None] * vectors.swapaxes(1, 2)
    limit = config["max_antenna_power"]
    key = len(channel), len(identity), errors, limit is not None
    if key not in (programmes := vars(_compiled).setdefault("programmes", {})):
        programmes[key] = _Programme(*key)
    programme = programmes[key]
    programme.rate_weights.value, programme.antenna_limit.value = config["rate_weights"], limit or 1

    level, count = -np.inf, 0
    while count < config["max_iterations"] and time.monotonic() < deadline:
        count += 1
        if (better := programme.step(channel, roots, beams)) is None:
            break
        beams, gain, level = better[0], better[1] - level, better[1]
        if gain < TOLERANCE_NATS * min(1, level):
            break
    return beams, count


def solve_wmmse(downlink: Downlink, config: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Precoding`. Each subband is solved alone."""
    require_cvxpy()
    limit_s = config["time_limit_s"]
    deadline = time.monotonic() + (np.inf if limit_s is None else limit_s)
    as_gpi = {**config, "method": "gpi"}
    weights = _native.precode(downlink, as_gpi | {"max_iterations": 0}, None)["weights"]
    served = np.flatnonzero(weights[..., 1:].any(axis=(0, 1)))
    snr_db, importance = (
        np.broadcast_to(1 if config[name] is None else config[name], weights.shape[2] - 1)[served]
        for name in ("snr_db", "rate_weights")
    )
    snr, streams = 10 ** (snr_db / 10), np.r_[0, served + 1]
    channel = np.asarray(downlink.channel)
    covariance = downlink.covariance
    if covariance is None:
        covariance = np.zeros((*channel.shape, channel.shape[-1]), complex)

    iterations = 0
    for subband in range(len(weights) if len(served) else 0):
        left = (
            MAX_ITERATIONS
            if config["max_iterations"] is None
            else config["max_iterations"] - iterations
        )
        weights[subband][:, streams], count = _solve_subband(
            np.sqrt(snr)[:, None] * channel[subband, served],
            snr[:, None, None] * covariance[subband, served],
            weights[subband][:, streams],
            {**config, "rate_weights": importance / importance.mean(), "max_iterations": left},
            deadline,
        )
        iterations += count
    return _native.predict_rates(downlink, weights, as_gpi) | {"iterations": iterations}
