# SPDX-License-Identifier: GPL-3.0-or-later
"""The state machine in a USRP's FPGA that sends packets on time, or drops them.

It reads a packet's time only between bursts. After a late packet or an underflow it is between
bursts, and tries the next packet. Times are samples of the radio's own clock.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Complexes
from ..simulation.radio_models import RadioModel

TURNAROUND_SAMPLES = 2  # the few clocks that it needs before it can start a burst
B210_DISCARD_SPEED = 8  # times real time. The others discard no faster than they send.


@dataclass(frozen=True)
class _Packet:
    time: int | None
    samples: Complexes
    ends_burst: bool


class TransmitCore:
    """`report(event, time)` is called with "late", "underflow" or "burst_ack"."""

    def __init__(
        self, model: RadioModel, channels: int, report: Callable[[str, int], None]
    ) -> None:
        self._model, self._report = model, report
        self._queue: deque[_Packet] = deque()
        self.queued_samples = 0
        self.now = 0
        self._busy_until = self._ready_from = 0
        self._in_burst = False
        self._overhang = np.zeros((channels, model.packet_samples), np.complex64)

    def write(self, time: int | None, samples: Complexes, ends_burst: bool) -> None:
        """One send() of UHD, which cuts it into packets that each have their own time."""
        size, count = self._model.packet_samples, samples.shape[1]
        for first in range(0, count, size):
            self._queue.append(
                _Packet(
                    None if time is None else time + first,
                    samples[:, first : first + size],
                    ends_burst and first + size >= count,
                )
            )
        self.queued_samples += count

    def clear(self) -> None:
        self._queue.clear()
        self.queued_samples, self._in_burst = 0, False

    def hold_up(self, count: int, underflows: bool) -> None:
        """Packets stop coming for `count` samples, and are late when they come again."""
        stopped = max(self._busy_until, self.now)
        if underflows:
            self._report("underflow", stopped)
        self._in_burst, self._busy_until = False, stopped + count

    def emit(self, count: int) -> Complexes:
        """The next `count` samples of each channel, for the converters."""
        start, end = self.now, self.now + count
        sent = np.pad(self._overhang, [(0, 0), (0, count)])
        time = max(self._busy_until, start)
        while time < end and self._queue:
            packet = self._queue[0]
            due = time if self._in_burst or packet.time is None else packet.time
            if due >= end:
                break
            self._queue.popleft()
            length = packet.samples.shape[1]
            self.queued_samples -= length
            if not self._in_burst and packet.time is not None and due < max(time, self._ready_from):
                self._report("late", time)
                time += length if self._model.rfnoc else length // B210_DISCARD_SPEED
                self._ready_from = time + TURNAROUND_SAMPLES
                continue
            sent[:, due - start :][:, :length] = packet.samples
            time, self._in_burst = due + length, not packet.ends_burst
            if packet.ends_burst:
                self._report("burst_ack", time)
                self._ready_from = time + TURNAROUND_SAMPLES
        if self._in_burst and time < end:
            self._report("underflow", time)
            self._in_burst = False
        self.now, self._busy_until, self._overhang = end, time, sent[:, count:]
        return sent[:, :count]
