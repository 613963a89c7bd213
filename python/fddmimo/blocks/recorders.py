# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that write the uplink to files which `fddmimo estimate` and `precode` read."""

from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .._arrays import Complexes
from ..calibration import Calibration
from ..cell import Cell
from ..files.output import whole_file
from ..files.recording import RecordingWriter
from ..files.soundings import SoundingSet
from ..messages import from_message
from ..paths import Sounding
from .base import PythonBlock, SlotSink


def _require_positive(name: str, value: int) -> None:
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")


def sigmf_recorder(
    cell: Cell,
    path: str | Path,
    num_slots: int = 1000,
    datatype: str = "cf32",
    calibration: Calibration | None = None,
) -> Any:
    """A block that writes the antennas' first `num_slots` slots to `path`.sigmf-data and -meta.

    `datatype` is "cf32", or "ci16" with 1 as full scale. The cell and any calibration go into the
    metadata; the samples stay as they came. With an empty path, nothing is written.
    """
    _require_positive("num_slots", num_slots)
    if not path:
        return blocks.null_sink(gr.sizeof_gr_complex)
    return _SlotRecorder(cell, RecordingWriter(Path(path), cell, datatype, calibration), num_slots)


class _SlotRecorder(SlotSink):
    def __init__(self, cell: Cell, writer: RecordingWriter, num_slots: int) -> None:
        super().__init__("sigmf_recorder", cell, cell.num_antennas)
        self._writer, self._slots_left = writer, num_slots

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        return super().work(input_items, output_items) if self._slots_left else len(input_items[0])

    def take_slot(self, slot: int, samples: Complexes) -> None:
        # A failed write, or a restart's slot 0, ends the recording: later slots would be misplaced.
        left, self._slots_left = self._slots_left, 0
        if slot == self._writer.num_slots:
            self._writer.write(samples)
            self._slots_left = left - 1


class sounding_recorder(PythonBlock):
    """Writes the first `num_soundings` messages to a sounding file, when it has them or stops."""

    def __init__(self, path: str | Path, num_soundings: int = 100) -> None:
        _require_positive("num_soundings", num_soundings)
        super().__init__("sounding_recorder", 0)
        self._path, self._limit = Path(path), num_soundings
        self._snapshots: list[list[Sounding]] = []
        self._num_saved = 0
        with whole_file(self._path) as file:
            file.close()  # it only had to be possible
        self.add_message_input("soundings", self._take)

    def _take(self, message: Any) -> None:
        if len(self._snapshots) < self._limit and (
            devices := from_message(message).get("soundings")
        ):
            self._snapshots.append([Sounding(**fields) for fields in devices])
            if len(self._snapshots) == self._limit:
                self._save()

    def _save(self) -> None:
        if len(self._snapshots) > self._num_saved:
            SoundingSet.stack(self._snapshots).save(self._path)
            self._num_saved = len(self._snapshots)

    def stop(self) -> bool:
        self.attempt(self._save)
        return True
