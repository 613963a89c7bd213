# SPDX-License-Identifier: GPL-3.0-or-later
"""A live view of the link, for GNU Radio Companion's Qt flowgraphs."""

from gnuradio import gr

from .. import _native
from ..cell import Cell
from .base import export_ports, streams
from .health_monitor import Watched


class link_display(gr.hier_block2):  # type: ignore[misc]
    """Draws a link's paths, beams, constellations, goodput and latency in the Qt widget `widget`.

    The ports `paths`, `weights` and `status` take a base station's messages, and `symbols` those
    of any number of devices. The link only leaves its newest messages here, and Qt's thread fetches
    them a few times a second. A window that is too small for the widget grows as it opens.

    Args:
        cell: The settings that the base station and its devices share.
        watched: A function that returns the blocks whose `health()` and `warnings()` to show, such
            as `lambda: [station]`.
    """

    def __init__(self, cell: Cell, watched: Watched = tuple) -> None:
        from .link_widget import LinkWidget  # Qt is loaded only if it is needed

        super().__init__("link_display", streams(0), streams(0))
        depths = dict(paths=1, weights=1, status=200, symbols=2 * cell.num_devices)
        buffer = _native.MessageBuffer(cell, depths)
        export_ports(self, dict.fromkeys(depths, buffer), {})
        self.widget = LinkWidget(cell, buffer.take, watched)
