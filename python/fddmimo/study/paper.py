# SPDX-License-Identifier: GPL-3.0-or-later
"""The evaluation in Han, Kim and Park's paper, with `robust` added."""

from .._arrays import Reals
from ..cell import Cell
from ..simulation.scenarios import SCENARIOS
from .drops import Outcomes, Study
from .experiments import LinkTrial, Sweep
from .methods import NAMED
from .paper_latency import PAYLOADS_BITS, SNR_DB, latency_section, model_latency_ms, ninetieth
from .results import Estimate, Outcome, Row, Section, mean_of, ratio_of
from .sections import rate_section, sweep_section

SCENARIO = SCENARIOS["paper"]
METHODS = [
    NAMED[name]
    for name in [
        "gpi-feedback",
        "robust",
        "gpi",
        "wmmse",
        "gpi-printed",
        "wmmse-no-ecm",
        "gpi-no-ecm",
        "gpi-no-rs",
        "rzf",
        "mrt",
    ]
]

# The paper's power model, in watts: 16-bit converters at 100 MHz, on 3 V.
ADC_W = 3 * 3**2 * 0.5e-6 * 1e8 / 2 * 10 ** (0.1525 * 16 - 4.838)
DAC_W = 1.5e-5 * 2**16 + 9e-12 * 1e8 * 16
FEEDBACK_W = 2 * ADC_W + 22.5e-3 + 2 * DAC_W + 31.6e-3

CLAIMED_GAINS = {"wmmse-no-ecm": 12.54, "gpi-no-ecm": 24.11, "gpi-no-rs": 60.09, "wmmse": None}
CLAIMED_SAVINGS_MS = {"gpi-feedback": 5.85, "wmmse-no-ecm": 2.79, "rzf": 2.78, "mrt": 5.32}
CLAIMED_TIMES_S = {"gpi": 0.2263, "wmmse-no-ecm": 1.9369}
CLAIMED_SPEED_UP = 8.56


def _energy_section(outcome: Outcome) -> Section:
    def efficiency(method: str, snr_db: float) -> Reals:
        device_w = ADC_W + FEEDBACK_W * method.endswith("feedback")
        count = SCENARIO.num_devices
        return count * outcome.samples(method, snr_db) / (10 ** (snr_db / 10) + count * device_w)

    text = (
        "Four times the achieved minimum rate, over the power of the base station and the "
        "devices. The noise is 1 W, so the base station's power is the SNR. A device takes "
        f"{ADC_W:.2f} W to receive, and {FEEDBACK_W:.2f} W more to give feedback."
    )
    values = [value for value in outcome.experiment.values if value <= 30]
    return sweep_section(
        outcome,
        "Energy efficiency",
        text,
        metric="energy_efficiency",
        samples=efficiency,
        values=values,
    )


def _time_section(outcome: Outcome) -> Section:
    rows = [
        Row(
            outcome,
            method,
            SNR_DB,
            "solve_time_s",
            mean_of(outcome.samples(method, SNR_DB, "solve_time_s")),
        )
        for method in outcome.methods
    ]
    table = [["method", "here (ms)", "paper (ms)"]]
    for row in rows:
        claimed_s = CLAIMED_TIMES_S.get(row.method)
        table.append(
            [row.method, row.estimate.text(1e3), f"{1e3 * claimed_s:.1f}" if claimed_s else ""]
        )
    text = "Mean time to solve for 12 antennas and 4 devices at 30 dB, with every core busy."
    return Section("Computation time", text, table, rows)


def _claims_section(outcome: Outcome) -> Section:
    ours = ["gpi", "gpi-printed", "robust"]
    table = [["claim", "paper", *ours]]
    rows: list[Row] = []

    def add(
        claim: str, claimed: float | None, metric: str, value: int, estimates: list[Estimate]
    ) -> None:
        table.append([claim, str(claimed or ""), *(estimate.text() for estimate in estimates)])
        rows.extend(Row(outcome, m, value, metric, e) for m, e in zip(ours, estimates, strict=True))

    for baseline, claimed in CLAIMED_GAINS.items():
        if baseline in outcome.methods:
            ratios = [ratio_of(outcome.samples(m, 40), outcome.samples(baseline, 40)) for m in ours]
            gains = [Estimate(100 * (each.value - 1), 100 * each.margin) for each in ratios]
            add(
                f"gain over {baseline} at 40 dB (%)",
                claimed,
                f"gain_percent_over_{baseline}",
                40,
                gains,
            )
    if "wmmse-no-ecm" in outcome.methods:
        slow, *fast = (outcome.samples(m, SNR_DB, "solve_time_s") for m in ["wmmse-no-ecm", *ours])
        add(
            "times faster than wmmse-no-ecm, which is Python",
            CLAIMED_SPEED_UP,
            "times_faster",
            SNR_DB,
            [ratio_of(slow, each) for each in fast],
        )
    for baseline, claimed in CLAIMED_SAVINGS_MS.items():
        if baseline in outcome.methods:
            theirs, *own = (
                model_latency_ms(outcome, m, PAYLOADS_BITS[0]) for m in [baseline, *ours]
            )
            savings = [ninetieth(theirs, each) for each in own]
            add(
                f"latency saved over {baseline} (ms)",
                claimed,
                f"saved_ms_over_{baseline}",
                SNR_DB,
                savings,
            )
    text = (
        "Gains are in achieved minimum rate. The paper's WMMSE has no error covariance, which "
        "makes it wmmse-no-ecm here. Latencies are the model's 90th percentiles for 25,000 bits, "
        "with T2 scaled."
    )
    return Section("The paper's claims", text, table, rows)


def _sections(outcomes: Outcomes) -> list[Section]:
    snr = outcomes["snr"]
    predicted = (
        "What each method expects. For the gpi and wmmse families, this is the paper's lower "
        "bound; those without the covariance believe that they know the channel."
    )
    at_zero = (
        "Every method knows η. At 0 the paper's reconstruction is zero, so only robust has "
        "anything to aim at."
    )
    return [
        rate_section(snr, "Minimum rate against SNR"),
        _claims_section(snr),
        rate_section(outcomes["eta"], "Minimum rate against gain correlation, at 30 dB", at_zero),
        latency_section(snr, outcomes["link"]),
        _energy_section(snr),
        _time_section(snr),
        sweep_section(snr, "Predicted minimum rate", predicted, metric="predicted_min_rate"),
    ]


PAPER = Study(
    "The paper's evaluation",
    [
        Sweep("snr", SCENARIO, "snr_db", [-10, 0, 10, 20, 30, 40], METHODS),
        Sweep("eta", SCENARIO, "eta", [0, 0.5, 0.8, 1], METHODS),
        LinkTrial(
            "link",
            "nr",
            Cell(num_prb=51),
            SNR_DB,
            PAYLOADS_BITS,
            [NAMED[name] for name in ("robust", "gpi", "rzf")],
            num_slots=100,
            drop_fraction=0.08,
        ),
    ],
    _sections,
    drops=100,
)
