# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables and figures that any study can have."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from .._arrays import Reals
from ..plotting import COLOURS, new_figure, png
from .results import Outcome, Row, Section, mean_of, ratio_of

LABELS = {
    "snr_db": "SNR (dB)",
    "eta": "gain correlation η",
    "uplink_snr_db": "uplink SNR (dB)",
    "speed_m_s": "speed (m/s)",
    "energy_efficiency": "energy efficiency (bit/J/Hz)",
    "predicted_min_rate": "predicted minimum rate (bit/s/Hz)",
    "goodput_mbit_s": "the worst device's goodput (Mb/s)",
    "min_rate": "minimum rate (bit/s/Hz)",
}
_STYLES = {
    "robust": (0, "o", "-"),
    "gpi": (1, "s", "-"),
    "gpi-printed": (1, "x", ":"),
    "gpi-no-ecm": (4, "v", "--"),
    "gpi-no-rs": (3, "^", "--"),
    "wmmse": (2, "+", "-."),
    "wmmse-no-ecm": (2, "d", "--"),
    "rzf": (5, "<", "-"),
    "mrt": (7, ">", "-"),
    "gpi-feedback": (6, "", "--"),
    "robust-feedback": (6, "", ":"),
    "covariance": (3, "D", "-"),
    "turns": (4, "P", "-"),
    "late-feedback": (1, "s", "--"),
    "aged-feedback": (2, "^", "-."),
}


def styles(methods: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each named method keeps its look from figure to figure."""
    taken = {_STYLES[method][0] for method in methods if method in _STYLES}
    colours = sorted(range(len(COLOURS)), key=taken.__contains__)
    spare = zip(cycle(colours), cycle("*PXhp"), cycle(["-"]))
    chosen = {method: _STYLES.get(method) or next(spare) for method in methods}
    return {
        method: dict(color=COLOURS[colour], marker=marker, ls=line, ms=4.5, lw=1.4)
        for method, (colour, marker, line) in chosen.items()
    }


def add_legend(panel: Any, lines: Sequence[Any], names: Sequence[str]) -> None:
    plain = [name.replace("$", r"\$") for name in names]  # or it would be read as mathematics
    panel.legend(lines, plain, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


Samples = Callable[[str, float], Reals]


def mean_rows(
    outcome: Outcome,
    metric: str = "min_rate",
    samples: Samples | None = None,
    values: Sequence[float] | None = None,
) -> dict[str, list[Row]]:
    """Each method's mean at each value. `samples` computes a metric that no record holds."""
    values = outcome.experiment.values if values is None else values
    samples = samples or (lambda method, value: outcome.samples(method, value, metric))
    return {
        method: [
            Row(outcome, method, value, metric, mean_of(samples(method, value))) for value in values
        ]
        for method in outcome.methods
    }


def plot_rows(panel: Any, rows: Mapping[str, Sequence[Row]]) -> list[Any]:
    """Returns each method's line."""
    lines = []
    for method, style in styles(list(rows)).items():
        values, means, margins = zip(
            *((row.value, row.estimate.value, row.estimate.margin) for row in rows[method]),
            strict=True,
        )
        lines += panel.plot(values, means, **style)
        bars = np.nan_to_num(margins)  # one drop has none
        panel.errorbar(values, means, bars, ls="none", color=style["color"], lw=0.8, capsize=2)
    first = next(iter(rows.values()))[0]
    xlabel, ylabel = (
        LABELS.get(name, name) for name in (first.outcome.experiment.parameter, first.metric)
    )
    panel.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
    return lines


def sweep_section(
    outcome: Outcome,
    title: str,
    text: str,
    *,
    metric: str = "min_rate",
    samples: Samples | None = None,
    values: Sequence[float] | None = None,
) -> Section:
    """The table and the figure of `mean_rows`."""
    experiment = outcome.experiment
    values = experiment.values if values is None else values
    rows = mean_rows(outcome, metric, samples, values)
    parameter = LABELS.get(experiment.parameter, experiment.parameter)
    table = [[parameter, *(f"{value:g}" for value in values)]]
    table += [[method, *(row.estimate.text() for row in line)] for method, line in rows.items()]

    figure, (panel,) = new_figure(1, 7.2, 4.2)
    add_legend(panel, plot_rows(panel, rows), outcome.methods)
    figures = {f"{experiment.name}_{metric}.png": png(figure)} if len(values) > 1 else {}
    return Section(title, text, table, [row for line in rows.values() for row in line], figures)


def rate_section(outcome: Outcome, title: str, remark: str = "") -> Section:
    text = (
        "Achieved minimum rate in bit/s/Hz: the weights are applied to the true downlink, and the "
        f"least common rate is water-filled. {len(outcome.drops)} drops."
    )
    return sweep_section(outcome, title, f"{text} {remark}".strip())


def side_by_side(
    outcomes: Sequence[Outcome], title: str, text: str, by_method: bool = True
) -> Section:
    """Experiments of one value each, with the same methods. Lines are methods, or experiments."""
    rows = [
        [
            Row(outcome, method, value, "min_rate", mean_of(outcome.samples(method, value)))
            for outcome in outcomes
            for value in outcome.experiment.values
        ]
        for method in outcomes[0].methods
    ]
    table = [["", *(outcome.experiment.name for outcome in outcomes)]]
    table += [[line[0].method, *(row.estimate.text() for row in line)] for line in rows]
    if not by_method:
        table = [list(column) for column in zip(*table, strict=True)]
    return Section(title, text, table, [row for line in rows for row in line])


def moving_section(outcome: Outcome, title: str) -> Section:
    return sweep_section(
        outcome,
        title,
        f"The worst device's goodput in Mb/s, while all move. {len(outcome.drops)} drops.",
        metric="goodput_mbit_s",
        samples=lambda method, speed: outcome.samples(method, speed, "goodput_bit_s") / 1e6,
    )


def goodput_section(outcome: Outcome, title: str) -> Section:
    (value,) = outcome.experiment.values
    table = [
        ["method", "achieved rate", "goodput per data element", "their ratio (%)", "goodput (Mb/s)"]
    ]
    rows = []
    for method in outcome.methods:
        rate, per_element, bit_s = (
            outcome.samples(method, value, metric)
            for metric in ("min_rate", "goodput_per_element", "goodput_bit_s")
        )
        columns = {
            "min_rate": (mean_of(rate), 1, 2),
            "goodput_per_element": (mean_of(per_element), 1, 2),
            "goodput_over_rate": (ratio_of(per_element, rate), 100, 1),
            "goodput_bit_s": (mean_of(bit_s), 1e-6, 1),
        }
        rows += [
            Row(outcome, method, value, metric, column[0]) for metric, column in columns.items()
        ]
        table.append(
            [
                method,
                *(estimate.text(scale, places) for estimate, scale, places in columns.values()),
            ]
        )
    text = (
        "The worst device of each drop, with every queue full. Rates are in bit/s/Hz, and the last "
        f"column counts all overhead. {len(outcome.drops)} drops."
    )
    return Section(title, text, table, rows)
