# SPDX-License-Identifier: GPL-3.0-or-later
"""One drop of an experiment is one task. It depends only on the seed and the drop's number."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..cell import Cell
from ..downlink import Downlink
from ..precoding import achieved_rates
from ..simulation.link import Link
from ..simulation.scenarios import Scenario
from .knowledge import Knowledge
from .methods import TURNS_IN_TIME, Method

Record = dict[str, Any]
SCENARIO_KEYS = tuple(each.name for each in fields(Scenario) if each.name != "source")
SOLVER_KEYS = ("snr_db", "rate_weights", "max_antenna_power", "max_iterations")
SETTING_KEYS = (*SOLVER_KEYS, "assumed_eta", "speed_m_s")
PAYLOAD_BITS = 25_000
_warmed_up: set[Any] = set()


@dataclass(frozen=True)
class Sweep:
    """Every method at every value of one parameter: a scenario's field, or a setting."""

    name: str
    scenario: Scenario
    parameter: str
    values: Sequence[float]
    methods: Sequence[Method]
    settings: Mapping[str, Any] = field(default_factory=dict)
    drop_fraction: float = 1

    def run(self, seed: int, number: int) -> list[Record]:
        records, knowledge = [], None
        for value in self.values:
            scenario, settings = self.scenario, {"snr_db": 30, **self.settings}
            if self.parameter in SCENARIO_KEYS:
                scenario = replace(scenario, **{self.parameter: value})  # type: ignore[arg-type]
            else:
                settings[self.parameter] = value
            speed_m_s, eta = settings.pop("speed_m_s", 0), settings.pop("assumed_eta", scenario.eta)
            if not knowledge or self.parameter in (*SCENARIO_KEYS, "speed_m_s"):
                knowledge = Knowledge(scenario.draw([seed, number]), [seed, number], speed_m_s)
            for method in self.methods:
                score = _score_in_time if method.solver == TURNS_IN_TIME else _score
                scores = score(method, knowledge.belief(method, eta), knowledge.truth, settings)
                records.append({"method": method.name, "value": value, **scores})
        return records


def _score_in_time(
    method: Method, belief: Downlink, truth: Any, settings: Mapping[str, Any]
) -> Record:
    """Each device has the whole band in its turn, and the turns are as long as is fairest."""
    assert belief.covariance is not None and belief.served is not None
    count = truth.shape[1]
    weights = np.broadcast_to(settings.get("rate_weights", 1), count)
    alone = [
        _score(
            replace(method, solver="turns"),
            Downlink(belief.channel[:, [k]], belief.covariance[:, [k]], belief.served[[k]]),
            truth[:, [k]],
            {**settings, "snr_db": snr_db, "rate_weights": None},
        )
        for k, snr_db in enumerate(np.broadcast_to(settings["snr_db"], count))
    ]

    def shared(metric: str) -> Any:
        return weights / np.sum(weights / np.maximum([each[metric] for each in alone], 1e-30))

    return dict(
        min_rate=float(shared("min_rate").min()),
        predicted_min_rate=float(shared("predicted_min_rate").min()),
        rates=shared("min_rate").tolist(),
        solve_time_s=sum(each["solve_time_s"] for each in alone),
    )


def _score(method: Method, belief: Downlink, truth: Any, settings: Mapping[str, Any]) -> Record:
    if method.solver == "wmmse" and (key := (method, belief.channel.shape)) not in _warmed_up:
        method.solve(belief, {**settings, "max_iterations": 1})  # compiling is no part of its time
        _warmed_up.add(key)
    started = time.perf_counter()
    precoding = method.solve(belief, settings)
    solve_s = time.perf_counter() - started
    rates = achieved_rates(
        truth, precoding.weights, settings["snr_db"], settings.get("rate_weights")
    )
    return dict(
        min_rate=rates.min_rate,
        predicted_min_rate=precoding.min_rate,
        rates=rates.rate.tolist(),
        solve_time_s=solve_s,
    )


@dataclass(frozen=True)
class LinkTrial:
    """The coded link with full queues, for each method and each `payload_bits` or `speed_m_s`.

    The base station is told nothing about the channel.
    """

    name: str
    scenario: str
    cell: Cell
    snr_db: float
    values: Sequence[int]
    methods: Sequence[Method]
    num_slots: int = 200
    drop_fraction: float = 1
    parameter: str = "payload_bits"

    def run(self, seed: int, number: int) -> list[Record]:
        link_seed = int(np.random.default_rng([seed, number]).integers(2**31))
        return [
            self._trial(method, value, link_seed)
            for value in self.values
            for method in self.methods
        ]

    def _trial(self, method: Method, value: int, seed: int) -> Record:
        settings = {"payload_bits": PAYLOAD_BITS, "speed_m_s": 0, self.parameter: value}
        payload_bits, speed_m_s = settings["payload_bits"], settings["speed_m_s"]
        cell, warm_up = self.cell, 60
        link = Link(cell, self.scenario, method.solver, self.snr_db, seed=seed, speed_m_s=speed_m_s)
        weights_in = link.keep("weights")
        latency_s = link.saturate(self.num_slots, warm_up, payload_bits // 8)
        slots = np.linspace(warm_up, warm_up + self.num_slots, 8, endpoint=False, dtype=int)
        drops = [link.channel.drop.moved(speed_m_s * slot * cell.slot_duration_s) for slot in slots]
        rates = [
            achieved_rates(drop.downlink(cell.freq_hz), weights_in(slot), self.snr_db).min_rate
            for drop, slot in zip(drops, slots, strict=True)
        ]
        least_bits = min(map(len, latency_s)) * payload_bits / self.num_slots
        return dict(
            method=method.name,
            value=value,
            min_rate=float(np.mean(rates)),
            goodput_per_element=least_bits / cell.data_elements,
            goodput_bit_s=least_bits / cell.slot_duration_s,
            latency_s=[each.round(7).tolist() for each in latency_s],
        )


Experiment = Sweep | LinkTrial
