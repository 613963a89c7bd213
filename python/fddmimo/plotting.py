# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that all saved figures share."""

import io
from typing import Any

import numpy as np

from ._arrays import Reals
from ._optional import optional_import

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def new_figure(columns: int, width_in: float, height_in: float) -> tuple[Any, Any]:
    figures = optional_import("matplotlib.figure", "drawing")
    figure = figures.Figure(figsize=(width_in, height_in), layout="constrained")
    panels = figure.subplots(1, columns, squeeze=False)[0]
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def plot_distribution(panel: Any, values: Reals, **style: Any) -> None:
    """The empirical distribution function."""
    if len(values):
        steps = np.sort(values)
        panel.step(np.r_[steps[0], steps], np.linspace(0, 1, len(steps) + 1), where="post", **style)


def png(figure: Any, dpi: int = 200) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()
