# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that records the uplink's samples, for `fddmimo estimate` and `precode`."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pmt

from .._arrays import Complexes
from ..calibration import Calibration
from ..cell import Cell
from ..recordings.sigmf_writer import RecordingWriter
from .base import SlotSink, require_positive


def sigmf_recorder(
    cell: Cell,
    path: str | Path,
    num_slots: int = 1000,
    datatype: str = "cf32",
    calibration: Calibration | None = None,
    *,
    start_when: Callable[[], object] | None = None,
) -> "SlotRecorder":
    """A block that records each antenna's uplink samples in the SigMF format.

    Args:
        cell: The settings that the base station and its devices share. They go into the metadata.
        path: The recording's name, to which `.sigmf-data` and `.sigmf-meta` are added. If it is
            empty, the block waits for its method `record`, or for a name on its port `record`.
        num_slots: The slots after which the recording ends.
        datatype: "cf32", or "ci16" with 1 as full scale.
        calibration: Goes into the metadata, for replay. The samples stay as they came.
        start_when: A function that returns true once the recording may start. None for at once.
    """
    recorder = SlotRecorder(cell, num_slots, datatype)
    recorder.set_calibration(calibration)
    if path:
        recorder.record(path, start_when=start_when)
    return recorder


@dataclass
class _Job:
    writer: RecordingWriter
    slots_left: int
    start_when: Callable[[], object] | None
    has_begun: bool = False


class SlotRecorder(SlotSink):
    """Makes one recording at a time. `num_slots` and `datatype` are the defaults of `record`."""

    def __init__(self, cell: Cell, num_slots: int = 1000, datatype: str = "cf32") -> None:
        require_positive("num_slots", num_slots)
        super().__init__("sigmf_recorder", cell, cell.num_antennas)
        self._cell, self._num_slots, self._datatype = cell, num_slots, datatype
        self._calibration: Calibration | None = None
        self._job: _Job | None = None
        self._changing = threading.Lock()
        self._gathers_from: int | None = None  # the first whole slot since it was last idle
        self.add_message_input("record", self._record_as_named)

    def set_calibration(self, calibration: Calibration | None) -> None:
        """For the recordings that have not yet begun."""
        self._calibration = calibration

    def record(
        self,
        path: str | Path,
        num_slots: int | None = None,
        datatype: str | None = None,
        start_when: Callable[[], object] | None = None,
    ) -> None:
        """Starts a recording with the next frame, or with the first in which `start_when()`.

        It takes the place of one that is still waiting to start.
        """
        num_slots = self._num_slots if num_slots is None else num_slots
        require_positive("num_slots", num_slots)
        if self._job and self._job.has_begun:
            raise ValueError(f"cannot record {path} until the last recording has ended")
        writer = RecordingWriter(
            Path(path), self._cell, datatype or self._datatype, self._calibration
        )
        with self._changing:
            self._job = _Job(writer, num_slots, start_when)

    def stop(self) -> bool:
        self._gathers_from = None
        if self._job and self._job.has_begun:
            self._job = None
        return True

    def _record_as_named(self, message: Any) -> None:
        name = pmt.cdr(message) if pmt.is_pair(message) else message  # Qt's widgets send pairs
        if not pmt.is_symbol(name):
            raise ValueError("the port record takes the recording's name, as a symbol")
        self.record(pmt.symbol_to_string(name))

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        if not self._job:
            self._gathers_from = None
            return len(input_items[0])
        if self._gathers_from is None:
            self._gathers_from = -(-self.nitems_read(0) // self._samples.shape[1])
        return super().work(input_items, output_items)

    def take_slot(self, slot: int, samples: Complexes) -> None:
        with self._changing:
            try:
                if self._job and not self._advance(self._job, slot, samples):
                    self._job = None
            except Exception:
                self._job = None  # later slots would be misplaced
                raise

    def _advance(self, job: _Job, slot: int, samples: Complexes) -> bool:
        """Whether the recording goes on."""
        if not job.has_begun:
            may_begin = slot >= (self._gathers_from or 0) and job.writer.can_begin(slot)
            if not may_begin or (job.start_when and not job.start_when()):
                return True
            job.writer.begin(slot, self._calibration)
            job.has_begun = True
        job.writer.write(samples)
        job.slots_left -= 1
        return job.slots_left > 0
