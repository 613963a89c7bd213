# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that all saved figures share."""

import io
from typing import Any

import numpy as np

from ._arrays import Reals
from ._optional import optional_import

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
# The formats, each without the date or version that would make equal pictures differ.
FORMATS: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
VERBATIM = dict(parse_math=False, usetex=False)  # for users' text, in which $ is no formula


def new_figure(columns: int, width_in: float, height_in: float, rows: int = 1) -> tuple[Any, Any]:
    """The figure, and its panels row by row. Those of a column share their x."""
    figures = optional_import("matplotlib.figure", "drawing")
    figure = figures.Figure(figsize=(width_in, height_in), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, sharex="col").ravel()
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
    return rendered(figure, "png", dpi)


def rendered(figure: Any, format: str, dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format, dpi=dpi, metadata=FORMATS[format])
    return file.getvalue()
