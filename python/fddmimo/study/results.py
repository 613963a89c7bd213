# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's records, the statistics drawn from them, and the parts of its report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arrays import Reals
from .._optional import optional_import
from .experiments import Experiment, Record

RESAMPLINGS = 400


@dataclass(frozen=True)
class Estimate:
    """A value, and half the width of its 95% confidence interval."""

    value: float
    margin: float

    def text(self, scale: float = 1, places: int = 2) -> str:
        margin = f" ± {scale * self.margin:.{places}f}" if np.isfinite(self.margin) else ""
        return f"{scale * self.value:.{places}f}{margin}"


def mean_of(samples: Reals) -> Estimate:
    count = len(samples)
    if count < 2:
        return Estimate(float(samples[0]), np.nan)
    student = optional_import("scipy.special", "a study").stdtrit(count - 1, 0.975)
    return Estimate(
        float(np.mean(samples)), float(student * np.std(samples, ddof=1) / np.sqrt(count))
    )


def resampled(statistic: Callable[[Any], float], num_drops: int) -> Estimate:
    """Bootstraps `statistic(drop numbers)`, so that methods stay paired on their drops."""
    draws = np.random.default_rng(0).integers(num_drops, size=(RESAMPLINGS, num_drops))
    with np.errstate(all="ignore"):
        low, high = np.percentile([statistic(drops) for drops in draws], [2.5, 97.5])
        return Estimate(
            float(statistic(np.arange(num_drops))), (high - low) / 2 if num_drops > 1 else np.nan
        )


def ratio_of(first: Reals, second: Reals) -> Estimate:
    return resampled(lambda drops: first[drops].mean() / second[drops].mean(), len(first))


@dataclass(frozen=True)
class Outcome:
    """An experiment, and each of its drops' records."""

    experiment: Experiment
    drops: Sequence[Sequence[Record]]

    @property
    def methods(self) -> list[str]:
        return [method.name for method in self.experiment.methods]

    def each(self, method: str, value: float, metric: str) -> list[Any]:
        return [
            record[metric]
            for records in self.drops
            for record in records
            if (record["method"], record["value"]) == (method, value)
        ]

    def samples(self, method: str, value: float, metric: str = "min_rate") -> Reals:
        return np.array(self.each(method, value, metric))


@dataclass(frozen=True)
class Row:
    """One line of results.csv. A metric with "time" in its name depends on the machine."""

    outcome: Outcome
    method: str
    value: float
    metric: str
    estimate: Estimate


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    table: Sequence[Sequence[str]]  # the first line is its header
    rows: Sequence[Row] = ()
    figures: Mapping[str, bytes] = field(default_factory=dict)  # PNG, by file name
