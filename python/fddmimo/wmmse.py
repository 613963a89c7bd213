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


def cone_solver_s() -> float:
    """The time that this thread has spent in the cone solver itself, which is compiled code."""
    return getattr(_compiled, "cone_solver_s", 0.0)


def _as_real(matrix: Complexes) -> Reals:
    """The same map, on real parts stacked over imaginary ones."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _row_powers_at_most(stacked: Any, bounds: Any) -> Any:
    """One cone for each row of a complex matrix, as |x|² <= t is |(2x, t - 1)| <= t + 1."""
    cp, rows = require_cvxpy(), bounds.size
    vectors = cp.hstack([2 * stacked[:rows], 2 * stacked[rows:], bounds[:, None] - 1])
    return cp.SOC(bounds + 1, vectors, axis=1)


class _Programme:
    """The beams' step. Every number in it is a parameter, so CVXPY compiles it only once.

    Parameters and constraints are few and large, because CVXPY pays for each at every step.
    """

    def __init__(self, devices: int, antennas: int, errors: str, limited: bool) -> None:
        cp = require_cvxpy()
        self._errors = errors
        self.beams = cp.Variable((2 * antennas, devices + 1))
        self.rate_weights, self.antenna_limit = cp.Parameter(devices), cp.Parameter()
        level, shares = cp.Variable(), cp.Variable(devices, nonneg=True)
        constraints = [cp.norm(self.beams, "fro") <= 1]
        if limited:
            limits = self.antenna_limit * np.ones(antennas)
            constraints.append(_row_powers_at_most(self.beams, limits))

        # What the channel's error leaks to an equaliser is a mix of a few powers: the antennas'
        # if the covariances are diagonal, and otherwise one for each device.
        self._roots = cp.Parameter((2 * devices * antennas, 2 * antennas))
        leaking = self._roots @ self.beams if errors == "full" else self.beams
        leaks = cp.Variable((devices if errors == "full" else antennas, 2))
        if errors != "none":
            for column, part in enumerate([leaking[:, :1], leaking[:, 1:]]):
                rows = cp.reshape(part, (2 * leaks.shape[0], -1), order="C")
                constraints.append(_row_powers_at_most(rows, leaks[:, column]))

        # The common stream is heard among all beams, and then cancelled.
        self._stages = []
        for first, rates in enumerate([cp.sum(shares), self.rate_weights * level - shares]):
            equalised = cp.Parameter((2 * devices, 2 * antennas))
            target = cp.Parameter((2 * devices, devices + 1 - first))
            bound, mix = cp.Parameter(devices), cp.Parameter((devices, leaks.shape[0]))
            leaked = 0 if errors == "none" else mix @ cp.sum(leaks[:, first:], axis=1)
            missed = equalised @ self.beams[:, first:] - target
            constraints.append(_row_powers_at_most(missed, bound - rates - leaked))
            self._stages.append((equalised, target, bound, mix))
        self._problem = cp.Problem(cp.Maximize(level), constraints)

    def step(
        self, channel: Complexes, roots: Complexes, beams: Complexes
    ) -> tuple[Complexes, float] | None:
        """At unit noise, with root^H root the conjugate of each device's error covariance."""
        devices = len(channel)
        amplitudes = channel @ beams
        powers = np.abs(amplitudes) ** 2 + np.sum(np.abs(roots @ beams) ** 2, axis=1)
        if self._errors == "full":
            sizes = np.linalg.norm(roots, axis=(1, 2), keepdims=True) + 1e-100
            self._roots.value = _as_real(np.vstack(roots / sizes))  # the cones suit powers near 1
            leak_shares = np.diagflat(sizes**2)
        else:
            leak_shares = np.abs(roots.diagonal(axis1=1, axis2=2)) ** 2
        for first, (equalised, target, bound, mix) in enumerate(self._stages):
            is_wanted = np.eye(devices) if first else np.eye(1, devices + 1)
            wanted = np.sum(amplitudes[:, first:] * is_wanted, axis=1, keepdims=True)
            total = powers[:, first:].sum(axis=1, keepdims=True) + 1
            weight = total / (total - np.abs(wanted) ** 2)  # 1 / the least MSE
            equaliser = np.sqrt(weight) * wanted.conj() / total
            equalised.value = _as_real(equaliser * channel)
            target.value = np.pad(np.sqrt(weight) * is_wanted, [(0, devices), (0, 0)])
            bound.value = (1 + np.log(weight) - np.abs(equaliser) ** 2)[:, 0]
            mix.value = np.abs(equaliser) ** 2 * leak_shares
        try:
            with warnings.catch_warnings(action="ignore"):
                level = self._problem.solve("CLARABEL", warm_start=False, enforce_dpp=True)
        except require_cvxpy().SolverError:
            return None
        _compiled.cone_solver_s = cone_solver_s() + self._problem.solver_stats.solve_time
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
        if gain < TOLERANCE_NATS * np.clip(level, 1e-4, 1):
            break
    return beams, count


def solve_wmmse(downlink: Downlink, config: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Precoding`. Each subband is solved alone."""
    if config.get("fairness", "max-min") != "max-min":
        raise ValueError(
            f"the method 'wmmse' has only max-min fairness, not {config['fairness']!r}"
        )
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
