# SPDX-License-Identifier: GPL-3.0-or-later
"""One virtual radio's clock, settings and queues. Times are samples of the air's clock."""

import struct
from collections import Counter, deque

import numpy as np

from .._arrays import Complexes
from .air import NOMINAL_BACKOFF_DB, NOMINAL_GAIN_DB, RECEIVE_LEVEL, clipped

PACKET = struct.Struct("=qii")  # time in ns, samples of each channel, flags
HAS_TIME, ENDS_BURST, OVERFLOW, UNDERFLOW, LATE = 1, 2, 4, 8, 16
FAULTS = ("overflow", "underflow", "late")
LOST_PACKETS = 3  # in an injected overflow


class VirtualRadio:
    def __init__(
        self, channels: int, rate_hz: float, receive_hz: float, transmit_hz: float
    ) -> None:
        self.channels, self._rate_hz = channels, round(rate_hz)
        self._carriers = {"rx": receive_hz, "tx": transmit_hz}
        self.settings = {
            (name, side): np.zeros(channels)
            for name in ("gain", "frequency")
            for side in ("rx", "tx")
        }
        self.epoch = 0  # when its own time was 0
        self.command_time_ns = 0
        self.counts: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()

        self.receiving_from: int | None = None
        self.heard_until = 0
        self.received: deque[bytes] = deque()
        self._overflowed = False

        self.transmitting = False
        self.queued_until = 0
        self.events: deque[bytes] = deque(maxlen=100)
        self._bursts: deque[tuple[int, Complexes]] = deque()
        self._in_burst = self._discarding = False

    def to_ns(self, time: int) -> int:
        return (2 * (time - self.epoch) * 10**9 + self._rate_hz) // (2 * self._rate_hz)

    def from_ns(self, time_ns: int) -> int:
        return self.epoch + (2 * time_ns * self._rate_hz + 10**9) // (2 * 10**9)

    def _levels(self, side: str) -> Complexes:
        """A channel that is tuned elsewhere passes nothing."""
        tuned = np.abs(self.settings["frequency", side] - self._carriers[side]) < 1
        return (tuned * 10 ** ((self.settings["gain", side] - NOMINAL_GAIN_DB) / 20)).astype(
            np.float32
        )[:, None]

    def _take_fault(self, name: str) -> bool:
        pending = self.faults[name] > 0
        self.faults[name] -= pending
        return pending

    def _report(self, name: str, flag: int, now: int) -> None:
        self.counts[name] += 1
        self.events.append(PACKET.pack(self.to_ns(now), 0, flag))

    def set_transmitting(self, transmitting: bool) -> None:
        self.transmitting = transmitting
        self._in_burst = self._discarding = False

    def write(self, time_ns: int, flags: int, samples: Complexes, now: int) -> None:
        start = self.from_ns(time_ns) if flags & HAS_TIME else max(self.queued_until, now)
        if flags & HAS_TIME:
            self._discarding = start < now or self._take_fault("late")
            if self._discarding:
                self._report("late", LATE, now)
        if not self._discarding and self._take_fault("underflow"):
            self._report("underflow", UNDERFLOW, now)
        elif not self._discarding:
            self._bursts.append((start, clipped(np.nan_to_num(samples))))
        self.queued_until = start + samples.shape[1]
        self._in_burst = not flags & ENDS_BURST
        self._discarding &= self._in_burst

    def emit(self, now: int, count: int) -> Complexes:
        """What leaves its antennas from `now`, at unit power for the nominal gain and back-off."""
        samples = np.zeros((self.channels, count), np.complex64)
        while self._bursts and self._bursts[0][0] < now + count:
            start, burst = self._bursts[0]
            part = burst[:, max(0, now - start) : now + count - start]
            samples[:, max(0, start - now) :][:, : part.shape[1]] = part
            if start + burst.shape[1] > now + count:
                break
            self._bursts.popleft()
        if self._in_burst and not self._discarding and now <= self.queued_until < now + count:
            self._report("underflow", UNDERFLOW, now)
        return samples * (self._levels("tx") * 10 ** (NOMINAL_BACKOFF_DB / 20))

    def hear(self, samples: Complexes, has_room: bool) -> None:
        start, self.heard_until = self.heard_until, self.heard_until + samples.shape[1]
        if self.receiving_from is None or self.heard_until <= max(start, self.receiving_from):
            return
        if not has_room or self._take_fault("overflow"):
            self.counts["overflow"] += not self._overflowed
            self._overflowed = True
            return
        skipped = max(0, self.receiving_from - start)
        samples = clipped(samples[:, skipped:] * (self._levels("rx") * RECEIVE_LEVEL))
        header = PACKET.pack(
            self.to_ns(start + skipped), samples.shape[1], OVERFLOW * self._overflowed
        )
        self.received.append(header + samples.tobytes())
        self._overflowed = False
