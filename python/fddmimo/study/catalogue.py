# SPDX-License-Identifier: GPL-3.0-or-later
"""The studies that come with the module."""

from ..cell import Cell
from ..simulation.scenarios import SCENARIOS
from .drops import Study
from .experiments import PAYLOAD_BITS, LinkTrial, Sweep
from .methods import NAMED, Method
from .paper import PAPER
from .rivals import RIVALS, SPEED
from .sections import goodput_section, moving_section, rate_section, side_by_side

_COMPARED = [NAMED[name] for name in ("robust", "gpi", "rzf")]
_WITH_FEEDBACK = [NAMED["robust-feedback"], *_COMPARED]
_LADDER = [
    NAMED["rzf"],
    NAMED["gpi"],
    Method("with a path-wise covariance", "gpi", "robust", self_check=False),
    Method("and own error as signal", "robust", "robust", self_check=False, across_band=False),
    Method("and fairness across the band", "robust", "robust", self_check=False),
    Method("and the self-check: robust", "robust", "robust"),
    NAMED["robust-feedback"],
]
_LIMITS = {
    "A weak uplink (nr)": Sweep(
        "uplink_snr",
        SCENARIOS["nr"],
        "uplink_snr_db",
        [-30, -25, -20, -10, 0, 10, 20],
        _WITH_FEEDBACK,
    ),
    "A narrow sounding (nr)": Sweep(
        "sounded", SCENARIOS["nr"], "num_sounded", [6, 24, 72, 288], _WITH_FEEDBACK
    ),
    "More devices (munich)": Sweep(
        "devices", SCENARIOS["munich"], "num_devices", [1, 2, 4, 8, 12], _WITH_FEEDBACK
    ),
    "Rich scattering (cdl)": Sweep(
        "cdl", SCENARIOS["cdl"], "snr_db", [0, 10, 20, 30, 40], _WITH_FEEDBACK
    ),
}

_STANDING = [
    LinkTrial(name, name, Cell(), 20, [PAYLOAD_BITS], _COMPARED) for name in ("nr", "munich")
]
_MOVING = {
    f"{name}_moving": LinkTrial(
        f"{name}_moving",
        name,
        Cell(),
        20,
        [0, 3, 10, 30],
        _COMPARED[:1],
        drop_fraction=0.2,
        parameter="speed_m_s",
    )
    for name in ("nr", "munich")
}

STUDIES = {
    "paper": PAPER,
    "rivals": RIVALS,
    "speed": SPEED,
    "ideas": Study(
        "What each idea adds",
        [
            Sweep(name, SCENARIOS[name], "snr_db", [30], _LADDER)
            for name in ("paper", "nr", "munich", "cdl")
        ],
        lambda outcomes: [
            side_by_side(
                list(outcomes.values()),
                "From gpi to robust",
                "Achieved minimum rate in bit/s/Hz at 30 dB. Each line keeps the ideas above it.",
            )
        ],
        drops=1000,
    ),
    "limits": Study(
        "Where precoding without feedback stops working",
        list(_LIMITS.values()),
        lambda outcomes: [
            rate_section(outcomes[each.name], title) for title, each in _LIMITS.items()
        ],
        drops=200,
    ),
    "link": Study(
        "The coded link at 20 dB",
        [*_STANDING, *_MOVING.values()],
        lambda outcomes: [
            (moving_section if name in _MOVING else goodput_section)(outcome, name)
            for name, outcome in outcomes.items()
        ],
        drops=30,
        newer=list(_MOVING),
    ),
}
