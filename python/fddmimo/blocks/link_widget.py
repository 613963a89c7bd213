# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of `link_display`."""

import html
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui, QtWidgets

from ..array import is_unknown
from ..beams import ANGLES_DEG, angle_deg, beam_patterns_db
from ..cell import Cell, placement_of
from ..messages import from_message
from ..plotting import COLOURS
from .health_monitor import Watched, health_lines

REFRESH_MS, HISTORY = 250, 120
SHOWN_POINTS = 700
SMOOTHING_PAYLOADS = 30
PREFERRED_PX, SMALLEST_PX = (1240, 600), (880, 440)  # the latter fits a screen of 1024 × 600
WINDOW_FRAME_PX = 16, 48  # left free for the window's border and title
TOP, BOTTOM = 1, 3  # the grid's rows of plots
# Each field of `symbols`, with its title and the field that names its modulation.
CONSTELLATIONS = {
    "common": ("Common stream", "common_modulation"),
    "private_before": ("Private, before cancelling", "private_modulation"),
    "private_after": ("Private, after cancelling", "private_modulation"),
}


class LinkWidget(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, cell: Cell, take: Callable[[str], list[Any]], watched: Watched) -> None:
        super().__init__()
        self._cell, self._take, self._watched = cell, take, watched
        self.setPalette(QtGui.QPalette(QtGui.QColor("white"), QtGui.QColor("white")))
        self.setAutoFillBackground(True)
        self.setMinimumSize(*SMALLEST_PX)
        self._grid = QtWidgets.QGridLayout(self)
        self._colours = [COLOURS[k % len(COLOURS)] for k in range(cell.num_devices)]
        self._deliveries: list[deque[Any]] = [
            deque(maxlen=SMOOTHING_PAYLOADS) for _ in self._colours
        ]
        self._history: list[deque[Any]] = [deque(maxlen=HISTORY) for _ in self._colours]
        self._modulations: dict[str, dict[int, str]] = {name: {} for name in CONSTELLATIONS}
        self._lay_out()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(REFRESH_MS)

    def sizeHint(self) -> Any:
        return QtCore.QSize(*PREFERRED_PX)

    def showEvent(self, event: Any) -> None:
        """GRC puts its widgets in a scroll area, whose window opens small whatever they need."""
        super().showEvent(event)
        area = self.parentWidget()
        while area is not None and not isinstance(area, QtWidgets.QScrollArea):
            area = area.parentWidget()
        if area is None or event.spontaneous():
            return
        window, content = self.window(), area.widget()
        border = window.size() - area.size()
        if window.size().expandedTo(content.minimumSizeHint() + border) != window.size():
            room = window.screen().availableSize() - QtCore.QSize(*WINDOW_FRAME_PX)
            window.resize(window.size().expandedTo(content.sizeHint() + border).boundedTo(room))

    def _label(self, place: tuple[int, int], text: str = "") -> Any:
        """Its text wraps, so that it never widens a column."""
        label = QtWidgets.QLabel(text, alignment=QtCore.Qt.AlignCenter, wordWrap=True)
        label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self._grid.addWidget(label, *place)
        return label

    def _plot(self, place: tuple[int, int], title: str, bottom: str = "", left: str = "") -> Any:
        """A plot at `place` in the grid, with its title in the row above."""
        row, column = place
        self._label((row - 1, column), f"<b>{title}</b>")
        view = pg.PlotWidget(background="w")
        view.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self._grid.addWidget(view, row, column)
        self._grid.setRowStretch(row, 1)
        self._grid.setColumnStretch(column, 1)
        plot = view.getPlotItem()
        for side, label in dict(bottom=bottom, left=left).items():
            plot.getAxis(side).setTextPen("k")
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.setLabel(side, label)
        plot.showGrid(True, True, 0.15)
        return plot

    def _dots(self, plot: Any, size: float) -> list[Any]:
        items = [pg.ScatterPlotItem(pen=None, brush=colour, size=size) for colour in self._colours]
        for item in items:
            plot.addItem(item)
        return items

    def _lines(self, plot: Any) -> list[Any]:
        return [plot.plot(pen=pg.mkPen(colour, width=2)) for colour in self._colours]

    def _lay_out(self) -> None:
        paths = self._plot((TOP, 0), "Uplink paths", "angle (degrees)", "delay (ns)")
        paths.setRange(xRange=(-90, 90), yRange=(-200, 1500))
        self.paths = self._dots(paths, 10)
        has_angles = not is_unknown(self._cell.array)
        title = "Beams (common in grey)" if has_angles else "No geometry, so no angles"
        beams = self._plot((TOP, 1), title, "angle (degrees)", "power (dB)")
        beams.setRange(xRange=(-90, 90), yRange=(-40, 15))
        self.beams = [beams.plot(pen=pg.mkPen("#888888")), *self._lines(beams)]
        by_angle, self.directions = [paths, beams], []
        if has_angles and placement_of(self._cell).has_height:
            by_angle.append(
                self._plot((TOP, 4), "Directions", "angle (degrees)", "elevation (degrees)")
            )
            by_angle[-1].setRange(xRange=(-90, 90), yRange=(-90, 90))
            by_angle[-1].getAxis("left").setTickSpacing(levels=[(45, 0)])
            self.directions = self._dots(by_angle[-1], 10)
        for plot in by_angle:
            plot.getAxis("bottom").setTickSpacing(levels=[(45, 0)])

        self.constellations, self.captions = {}, {}
        for column, (name, (title, _)) in enumerate(CONSTELLATIONS.items()):
            plot = self._plot((BOTTOM, column), title)
            if name != "private_before":  # whose spread follows the common stream's power
                plot.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6))
            self.constellations[name] = self._dots(plot, 3)
            self.captions[name] = caption = self._label((BOTTOM + 1, column))
            # Room for a second line, so that the plots do not jump when a caption wraps.
            caption.setMinimumHeight(2 * (caption.fontMetrics().lineSpacing() + 1))

        goodput = self._plot((TOP, 2), "Goodput", "air time (s)", "Mb/s")
        latency = self._plot((TOP, 3), "Median latency", "air time (s)", "ms")
        self.goodput, self.latency = self._lines(goodput), self._lines(latency)
        for plot in (goodput, latency):
            plot.addLine(y=0, pen=pg.mkPen(None))  # keeps zero in view

        devices = self._in_colour(range(self._cell.num_devices))
        self._label((BOTTOM - 1, 3), f"<b>The cell, with {devices}</b>")
        self.health = QtWidgets.QPlainTextEdit(readOnly=True, frameShape=QtWidgets.QFrame.NoFrame)
        self.health.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.health.document().setDocumentMargin(12)
        self._grid.addWidget(self.health, BOTTOM, 3, 2, self._grid.columnCount() - 3)

    def _in_colour(self, devices: Sequence[int]) -> str:
        numbers = ", ".join(f'<font color="{self._colours[k]}"><b>{k}</b></font>' for k in devices)
        return f"device{'s' * (len(devices) > 1)} {numbers}"

    def refresh(self) -> None:
        shows = dict(
            paths=self._show_paths,
            weights=self._show_beams,
            symbols=self._show_symbols,
            status=self._note_delivery,
        )
        for port, show in shows.items():
            for message in self._take(port):
                with suppress(Exception):  # a skip notice, or a message that is not ours
                    show(from_message(message))
        self._show_history()
        self._show_modulations()
        health = health_lines(self._watched, with_devices=False).replace("  ", "\n")
        if health != self.health.toPlainText():
            self.health.setPlainText(health)

    def _show_paths(self, message: dict[str, Any]) -> None:
        for k, paths in enumerate(message["paths"]):
            strength = np.abs(paths["gain"]) / np.sqrt(paths["power"] or 1)
            across, size = angle_deg(paths["sin_angle"]), 4 + 16 * np.minimum(strength, 1)
            self.paths[k].setData(across, paths["delay_s"] * 1e9, size=size)
            if self.directions:
                self.directions[k].setData(across, angle_deg(paths["sin_elevation"]), size=size)

    def _show_beams(self, message: dict[str, Any]) -> None:
        if is_unknown(self._cell.array):
            return
        for line, pattern_db in zip(
            self.beams, beam_patterns_db(self._cell, message["weights"]), strict=True
        ):
            line.setData(ANGLES_DEG, pattern_db)

    def _show_symbols(self, message: dict[str, Any]) -> None:
        device = message["device"]
        for name, (_, modulation) in CONSTELLATIONS.items():
            points = message[name][:: len(message[name]) // SHOWN_POINTS + 1]
            self.constellations[name][device].setData(points.real, points.imag)
            self._modulations[name][device] = message[modulation] or "idle"

    def _show_modulations(self) -> None:
        for name, modulations in self._modulations.items():
            devices_by_modulation = defaultdict(list)
            for device, modulation in sorted(modulations.items()):
                devices_by_modulation[html.escape(modulation)].append(device)
            self.captions[name].setText(
                "; ".join(
                    f"{modulation}: {self._in_colour(devices)}"
                    for modulation, devices in devices_by_modulation.items()
                )
            )

    def _note_delivery(self, status: dict[str, Any]) -> None:
        if status["delivered"]:
            time_s = status["last_slot"] * self._cell.slot_duration_s
            self._deliveries[status["device"]].append(
                (time_s, 8 * status["bytes"], status["latency_s"])
            )

    def _show_history(self) -> None:
        for k, (deliveries, history) in enumerate(
            zip(self._deliveries, self._history, strict=True)
        ):
            if not deliveries or deliveries[-1][0] == deliveries[0][0]:
                continue
            time_s, bits, latency_s = np.array(deliveries).T
            history.append(
                (time_s[-1], bits[1:].sum() / np.ptp(time_s) / 1e6, 1e3 * np.median(latency_s))
            )
            if len(history) == 1:  # pyqtgraph 0.13.1 crashes on a thick line of one point
                continue
            times_s, goodputs, latencies = np.array(history).T
            self.goodput[k].setData(times_s, goodputs)
            self.latency[k].setData(times_s, latencies)
