# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's latency model, T1 + T2 + T3, beside the coded link's measured latency."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Reals
from ..plotting import new_figure, plot_distribution, png
from .results import Estimate, Outcome, Row, Section, resampled
from .sections import add_legend, styles

SNR_DB = 30
PAYLOADS_BITS = (25_000, 50_000)
BITS_PER_ROUND = 20e6 * 0.5e-3  # for each bit/s/Hz: one slot of 20 MHz
FEEDBACK_MS = 6
ROUND_MS = 1.5, 2.5
# The paper sets WMMSE to 1 ms on an FPGA, and scales by its table of computation times.
SCALED_SOLVE_MS = {"wmmse": 1, "wmmse-no-ecm": 1, "rzf": 0, "mrt": 0}
SCALED_GPI_MS = 0.116


def model_latency_ms(
    outcome: Outcome, method: str, payload_bits: int, measured: bool = False
) -> Reals:
    """[drop, device]"""
    rates = outcome.samples(method, SNR_DB, "rates")
    rounds = np.ceil(payload_bits / (BITS_PER_ROUND * np.maximum(rates, 1e-6)))
    round_ms = np.random.default_rng(0).uniform(*ROUND_MS, rates.shape)
    solve_ms: Any = SCALED_SOLVE_MS.get(method, SCALED_GPI_MS)
    if measured:
        solve_ms = 1e3 * outcome.samples(method, SNR_DB, "solve_time_s")[:, None]
    return FEEDBACK_MS * method.endswith("feedback") + solve_ms + rounds * round_ms


def link_latency_ms(outcome: Outcome, method: str, payload_bits: int) -> Reals:
    """[drop, sample]. Each device counts equally, however many payloads it got."""
    ranks = (np.arange(50) + 0.5) / 50
    return 1e3 * np.array([
        np.concatenate([np.quantile(each or [1.0], ranks, method="nearest") for each in devices])
        for devices in outcome.each(method, payload_bits, "latency_s")
    ])  # fmt: skip


def ninetieth(latency_ms: Reals, minus_ms: Reals | None = None) -> Estimate:
    """The 90th percentile, or the difference between two."""

    def statistic(drops: Any) -> float:
        base = 0 if minus_ms is None else np.percentile(minus_ms[drops], 90)
        return float(np.percentile(latency_ms[drops], 90) - base)

    return resampled(statistic, len(latency_ms))


def latency_section(model: Outcome, link: Outcome) -> Section:
    views: dict[str, tuple[str, Outcome, Callable[[str, int], Reals]]] = {
        "scaled": (
            "model, T2 scaled",
            model,
            lambda method, bits: model_latency_ms(model, method, bits),
        ),
        "measured_time": (
            "model, T2 measured",
            model,
            lambda method, bits: model_latency_ms(model, method, bits, True),
        ),
        "link": ("coded link", link, lambda method, bits: link_latency_ms(link, method, bits)),
    }
    header, rows, figures = ["method"], [], {}
    cells = {method: [method] for method in model.methods}
    looks = styles(model.methods)
    for bits in PAYLOADS_BITS:
        figure, panels = new_figure(3, 11.5, 3.6)
        for panel, (name, (title, outcome, latency_ms)) in zip(panels, views.items(), strict=True):
            header.append(f"{bits:,} bits: {title}")
            for method in model.methods:
                if method not in outcome.methods:
                    cells[method].append("")
                    continue
                values = latency_ms(method, bits)
                plot_distribution(panel, values.ravel(), **looks[method] | {"marker": ""})
                value = bits if outcome is link else SNR_DB
                rows.append(
                    Row(
                        outcome,
                        method,
                        value,
                        f"latency_p90_ms_{bits}_bits_{name}",
                        ninetieth(values),
                    )
                )
                cells[method].append(rows[-1].estimate.text())
            panel.axhline(0.9, color="0.6", lw=0.7)
            panel.set(title=title, xlabel="latency (ms)", xlim=(0, 20), ylim=(0, 1.01))
        panels[0].set(ylabel=f"CDF, {bits:,} bits")
        add_legend(panels[-1], panels[0].lines[:-1], model.methods)
        figures[f"latency_{bits}.png"] = png(figure)
    text = (
        "90th percentiles in ms, at 30 dB and 20 MHz. In the model, feedback takes T1 = 6 ms, "
        "and each HARQ round carries one 0.5 ms slot at the device's achieved rate and lasts 1.5 "
        "to 2.5 ms. T2 is either scaled as in the paper (WMMSE 1 ms, GPI and robust 0.116 ms, "
        "RZF and MRT 0) or the solver's time on this machine, which puts WMMSE off the chart. "
        "The coded link runs on the nr scenario with 51 resource blocks. It sends slot after "
        "slot without waiting for an acknowledgement, and its latency is air time from a "
        "payload's first slot to its last."
    )
    return Section("Latency", text, [header, *cells.values()], rows, figures)
