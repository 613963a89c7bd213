# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays one end of a link what it once heard, from memory. It then does what it did before."""

import ctypes
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .._arrays import Complexes, Reals
from ..blocks.base_station import base_station
from ..cell import Cell
from ..simulation.link import Link

SAMPLE = gr.sizeof_gr_complex
PAYLOAD = bytes(3125)
RADIO_BUFFER_SLOTS = 4
JOINING_SHARE = 0.4  # of a recording, which is not measured: devices join, and buffers fill

_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@dataclass(frozen=True)
class Heard:
    """The samples at the base station's antennas and at device 0, while all queues were full."""

    uplink: list[Complexes]
    downlink: list[Complexes]
    delivered: list[int]  # payloads, to each device


def record(cell: Cell, num_slots: int) -> Heard:
    link = Link(cell, "nr")
    ports = [0, *range(cell.num_devices, cell.num_devices + cell.num_antennas)]
    with tempfile.TemporaryDirectory() as folder:
        files = [blocks.file_sink(SAMPLE, f"{folder}/{port}") for port in ports]
        for port, file in zip(ports, files, strict=True):
            link.connect((link.channel, port), file)
        delivered = [len(each) for each in link.saturate(num_slots, 0, len(PAYLOAD))]
        for file in files:
            file.close()
        size = num_slots * cell.slot_samples
        downlink, *uplink = (np.fromfile(f"{folder}/{port}", np.complex64, size) for port in ports)
    return Heard(uplink, [downlink], delivered)


def loaded_station(cell: Cell) -> base_station:
    """With queues as full as they were, for at least 700 slots."""
    station = base_station(cell)
    for device in range(cell.num_devices):
        while station.send(device, PAYLOAD) is not None:
            pass
    return station


class _Receiver(gr.sync_block):  # type: ignore[misc]
    """One thread for all antennas, as a radio's source has."""

    def __init__(self, cell: Cell, antennas: Sequence[Complexes], is_paced: bool) -> None:
        super().__init__("replayed_receiver", None, [np.complex64] * len(antennas))
        self._antennas, self._is_paced = antennas, is_paced
        self._slot_samples, self._slot_s = cell.slot_samples, cell.slot_duration_s
        self._addresses = [antenna.ctypes.data for antenna in antennas]
        self.started_s = 0.0
        self.alarms: dict[int, Callable[[], None]] = {}  # by the sample at which they ring
        self.set_output_multiple(self._slot_samples)
        for port in range(len(antennas)):
            self.set_min_output_buffer(port, RADIO_BUFFER_SLOTS * self._slot_samples + 1)

    # GNU Radio's own handler wraps each port in an array, which takes longer than the copy.
    def handle_general_work(self, space: int, _: Any, inputs: Any, outputs: Any) -> int:
        first = self.nitems_written(0)
        self.started_s = self.started_s or time.perf_counter()
        if alarm := self.alarms.pop(first, None):
            alarm()
        if first == len(self._antennas[0]):
            return -1
        if self._is_paced:
            due_s = self.started_s + (first // self._slot_samples + 1) * self._slot_s
            time.sleep(max(0, due_s - time.perf_counter()))
        for output, address in zip(outputs, self._addresses, strict=True):
            to = _capsule_address(output, None)
            ctypes.memmove(to, address + SAMPLE * first, SAMPLE * self._slot_samples)
        return self._slot_samples


class _Stopwatch(gr.sync_block):  # type: ignore[misc]
    def __init__(self, cell: Cell) -> None:
        super().__init__("stopwatch", [np.complex64], None)
        self._slot_samples = cell.slot_samples
        self.slots_done_s: list[float] = []

    def handle_general_work(self, count: int, *_: Any) -> int:
        slots = (self.nitems_read(0) + count) // self._slot_samples
        self.slots_done_s += [time.perf_counter()] * (slots - len(self.slots_done_s))
        self.consume_each(count)
        return count


@dataclass(frozen=True)
class Effort:
    """For each slot."""

    wall_s: float
    cpu_s: float


def _wire(source: Any, block: Any, num_ports: int) -> tuple[Any, Any]:
    graph, sink = gr.top_block(), blocks.null_sink(SAMPLE)
    for port in range(num_ports):
        graph.connect((source, port), *([(block, port)] if block else []), (sink, port))
    return graph, sink


def run_freely(cell: Cell, antennas: Sequence[Complexes], block: Any = None) -> Effort:
    """As fast as it will go. Without a block, this is the harness's own effort."""
    source = _Receiver(cell, antennas, is_paced=False)
    graph, sink = _wire(source, block, len(antennas))
    marks: list[Any] = []

    def mark() -> None:
        marks.append([time.perf_counter(), time.process_time(), sink.nitems_read(0)])

    # Only while the source runs are all threads at work, because it gets far ahead of the sink.
    end = len(antennas[0])
    first = int(JOINING_SHARE * end / cell.slot_samples) * cell.slot_samples
    source.alarms = {first: mark, end: mark}
    graph.run()
    wall_s, cpu_s, sunk = np.subtract(marks[1], marks[0])
    slots = max(1, min(sunk, end - first) / cell.slot_samples)
    return Effort(wall_s / slots, cpu_s / slots)


def run_paced(cell: Cell, antennas: Sequence[Complexes], block: Any) -> Reals:
    """Samples arrive as on the air. Gives how long after each slot's end its answer was ready."""
    source, stopwatch = _Receiver(cell, antennas, is_paced=True), _Stopwatch(cell)
    graph, _ = _wire(source, block, len(antennas))
    graph.connect(block, stopwatch)
    graph.run()
    answered_s = np.array(stopwatch.slots_done_s[cell.lead_slots :]) - source.started_s
    delays_s = answered_s - (1 + np.arange(len(answered_s))) * cell.slot_duration_s
    return delays_s[int(JOINING_SHARE * len(delays_s)) :]
