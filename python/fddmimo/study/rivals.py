# SPDX-License-Identifier: GPL-3.0-or-later
"""`robust` beside the simple ways to do without feedback, and beside feedback that comes late."""

from itertools import pairwise

from ..cell import Cell
from ..plotting import new_figure, png
from ..simulation.scenarios import SCENARIOS, scenario
from .drops import Outcomes, Study
from .experiments import LinkTrial, Sweep
from .knowledge import FEEDBACK_AGE_S, SOUNDING_AGE_S
from .methods import NAMED
from .results import Outcome, Row, Section, ratio_of
from .sections import add_legend, goodput_section, mean_rows, plot_rows, rate_section, side_by_side

_RIVALS = [NAMED[name] for name in ("robust", "gpi", "covariance", "turns", "turns-in-time", "rzf")]
_CASES = {name: SCENARIOS[name] for name in ("paper", "nr", "munich", "cdl", "room")} | {
    "room, 2 devices": scenario("room", num_devices=2),
    "room, 4 antennas, 2 devices": scenario("room", num_antennas=4, num_devices=2),
    "room, 4 antennas": scenario("room", num_antennas=4),
    "munich3d, 4x4": scenario("munich3d"),
    "munich3d, 2x4x2": scenario("munich3d", array="2x4x2"),
    "munich3d, 4x4 taken for a line": scenario("munich3d", assumed_array="line"),
    "munich3d, 4x4 taken as unknown": scenario("munich3d", assumed_array="unknown"),
    "munich3d, 4x4 with path loss": scenario("munich3d", path_loss=True),
}


def _prediction_section(outcomes: list[Outcome]) -> Section:
    rows = [
        Row(
            each,
            "robust",
            30,
            "predicted_over_achieved",
            ratio_of(each.samples("robust", 30, "predicted_min_rate"), each.samples("robust", 30)),
        )
        for each in outcomes
    ]
    table = [["", "predicted over achieved"]]
    table += [[row.outcome.experiment.name, row.estimate.text()] for row in rows]
    return Section("What robust expects", "The means of its minimum rate, at 30 dB.", table, rows)


def _rivals_sections(outcomes: Outcomes) -> list[Section]:
    cases = [outcomes[name] for name in _CASES]
    text = "Achieved minimum rate in bit/s/Hz at 30 dB, with equal power unless stated."
    return [
        side_by_side(cases, "Against the simple rivals", text, by_method=False),
        _prediction_section(cases),
        rate_section(outcomes["uplink"], "A better uplink (munich)"),
        goodput_section(outcomes["link"], "The coded link on nr at 20 dB"),
    ]


RIVALS = Study(
    "Against the simple rivals",
    [
        *(Sweep(name, case, "snr_db", [30], _RIVALS) for name, case in _CASES.items()),
        Sweep("uplink", SCENARIOS["munich"], "uplink_snr_db", [0, 10, 20, 30, 50], _RIVALS[:1]),
        LinkTrial("link", "nr", Cell(), 20, [25_000], _RIVALS[2:4], drop_fraction=0.1),
    ],
    _rivals_sections,
    drops=300,
)

_WITH_FEEDBACK = [NAMED[name] for name in ("robust", "late-feedback", "aged-feedback")]
_SPEEDS_M_S = [0, 1, 2, 3, 4, 6, 8, 12, 16, 20, 30]


def _crossing(outcome: Outcome, rival: str) -> str:
    """The least speed at which `robust` draws level, between those that were run."""
    speeds = outcome.experiment.values
    leads = [(outcome.samples("robust", v) - outcome.samples(rival, v)).mean() for v in speeds]
    if leads[0] >= 0:
        return f"{speeds[0]:g}"
    for (slow, behind), (fast, ahead) in pairwise(zip(speeds, leads, strict=True)):
        if ahead >= 0:
            return f"{slow + (fast - slow) * behind / (behind - ahead):.1f}"
    return f"over {speeds[-1]:g}"


def _speed_sections(outcomes: Outcomes) -> list[Section]:
    figure, panels = new_figure(len(outcomes), 11, 3.4)
    for panel, (name, outcome) in zip(panels, outcomes.items(), strict=True):
        lines = plot_rows(panel, mean_rows(outcome))
        panel.set(title=name, ylim=(0, 10))
        if panel is not panels[0]:
            panel.set(ylabel="")
    age_ms = 1e3 * FEEDBACK_AGE_S
    labels = ["no feedback", f"feedback, {age_ms:g} ms old", "the same, allowing for its age"]
    add_legend(panels[-1], lines, labels)
    rivals = [method.name for method in _WITH_FEEDBACK[1:]]
    table = [["", *(f"{rival} (m/s)" for rival in rivals)]]
    table += [[name, *(_crossing(each, r) for r in rivals)] for name, each in outcomes.items()]
    text = (
        f"robust sends {1e3 * SOUNDING_AGE_S:g} ms after its sounding. The feedback is exact, "
        f"costs nothing, and is {age_ms:g} ms old. late-feedback believes it, and aged-feedback "
        "knows the speed, as robust does."
    )
    figures = {"rate_against_speed.png": png(figure)}
    return [
        Section("The speed above which no feedback wins", text, table, figures=figures),
        *(rate_section(outcome, name) for name, outcome in outcomes.items()),
    ]


SPEED = Study(
    "No feedback against late feedback",
    [
        Sweep(name, SCENARIOS[name], "speed_m_s", _SPEEDS_M_S, _WITH_FEEDBACK)
        for name in ("nr", "munich", "cdl")
    ],
    _speed_sections,
    drops=200,
)
