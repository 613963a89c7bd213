# SPDX-License-Identifier: GPL-3.0-or-later
"""One virtual radio's clock, settings and queues. Times are samples of its own clock."""

import struct
from collections import Counter, deque

import numpy as np

from .._arrays import Complexes, Reals
from ..simulation.radio_models import MODELS
from .transmit_core import TransmitCore

PACKET = struct.Struct("=qii")  # time in ns, samples of each channel, flags
HAS_TIME, ENDS_BURST, OVERFLOW = 1, 2, 4
EVENT_FLAGS = dict(underflow=8, late=16, burst_ack=32)
FAULTS = ("overflow", "underflow", "late", "unlock-reference", "unlock-lo", "relock")
CLOCKS = ("internal", "external", "gpsdo")
SIDES = ("rx", "tx")
FAULT_S = 3e-3  # for which an injected fault loses or holds up samples
NETWORK_BUFFER_S = 0.03


class VirtualRadio:
    """The first `wired` channels have antennas. It is tuned right only at `carriers_hz`."""

    def __init__(
        self, model: str, wired: int, rate_hz: float, carriers_hz: tuple[float, float]
    ) -> None:
        self.name, self.model = model, MODELS[model]
        self.channels = self.model.channels * -(-wired // self.model.channels)
        self._wired, self._rate_hz = wired, round(rate_hz)
        self._carriers_hz = dict(zip(SIDES, carriers_hz, strict=True))
        self.settings = {
            (name, side): np.full(self.channels, float(value))
            for side, max_gain_db in zip(SIDES, self.model.max_gain_db, strict=True)
            for name, value in dict(gain=0, frequency=0, max_gain=max_gain_db).items()
        }
        self.frames = dict(num_recv_frames=16, num_send_frames=16)
        self.clock = "internal"
        self._unlocked: set[str] = set()
        self.counts: Counter[str] = Counter()

        self._epoch = 0  # when its time was 0
        self.command_time_ns = 0
        self._pps_time_ns: int | None = None
        self._sets_time_again_at: int | None = None

        self.receiving_from: int | None = None
        self.heard_until = 0
        self.received: deque[bytes] = deque()
        self._receive_channels, self._deaf_until, self._overflowed = 0, 0, False

        self.core = TransmitCore(self.model, wired, self._report)
        self.transmit_channels = 0
        self.queued_until, self.burst_is_open = 0, False  # as the host has sent them
        self.events: deque[bytes] = deque(maxlen=100)

    @property
    def now(self) -> int:
        return self.core.now

    def to_ns(self, time: int) -> int:
        return (2 * (time - self._epoch) * 10**9 + self._rate_hz) // (2 * self._rate_hz)

    def from_ns(self, time_ns: int) -> int:
        return self._epoch + (2 * time_ns * self._rate_hz + 10**9) // (2 * 10**9)

    def set_time(self, time_ns: int, at_pps: bool = False) -> None:
        self._epoch += self.now - self.from_ns(time_ns)
        self._pps_time_ns = time_ns if at_pps else None

    def set(self, name: str, side: str, channel: int, value: float) -> None:
        if name == "gain":
            value = np.clip(value, 0, self.settings["max_gain", side][channel])
        self.settings[name, side][channel] = value
        self.counts["timed_tunes"] += name == "frequency" and self.command_time_ns > 0

    def sensor(self, name: str) -> bool:
        if name == "lo_locked":
            return "lo" not in self._unlocked
        # A B210's reference loop runs only on an outside clock.
        return self.model.rfnoc if self.clock == "internal" else "reference" not in self._unlocked

    def inject(self, fault: str) -> None:
        count = round(FAULT_S * self._rate_hz)
        if fault == "overflow":
            self._deaf_until = self.heard_until + count
        elif fault in ("underflow", "late"):
            self.core.hold_up(count, underflows=fault == "underflow")
        elif fault == "relock":
            self._unlocked.clear()
        else:
            self._unlocked.add(fault.removeprefix("unlock-"))

    def buffer_samples(self, frames: str, channels: int) -> int:
        """Of each channel, between the radio and the program."""
        if self.model.rfnoc:
            return round(NETWORK_BUFFER_S * self._rate_hz)
        return self.frames[frames] * self.model.packet_samples // channels

    def levels(self, side: str) -> Reals:
        """[channel, 1], with 1 at the nominal gain. A channel that is off tune passes nothing."""
        tuned = np.abs(self.settings["frequency", side] - self._carriers_hz[side]) < 1
        gain_db = self.settings["gain", side] - self.model.nominal_gain_db[SIDES.index(side)]
        levels = tuned * self.sensor("lo_locked") * 10 ** (gain_db / 20)
        return levels[: self._wired, None].astype(np.float32)

    def _report(self, event: str, time: int) -> None:
        self.counts[event] += 1
        self.events.append(PACKET.pack(self.to_ns(time), 0, EVENT_FLAGS[event]))

    def set_transmitting(self, channels: int) -> None:
        """With 0 channels, the stream is closed."""
        self.transmit_channels, self.burst_is_open = channels, False
        self.core.clear()
        self.events.clear()

    def write(self, time_ns: int, flags: int, samples: Complexes) -> None:
        ends_burst = bool(flags & ENDS_BURST)
        if samples.size == 0:  # UHD keeps an empty start for the next packet, and pads an end
            if not ends_burst:
                return
            samples = np.zeros((1, 1), np.complex64)
        time = self.from_ns(time_ns) if flags & HAS_TIME else None
        self.core.write(time, _with_rows(np.nan_to_num(samples), self._wired), ends_burst)
        start = max(self.queued_until, self.now) if time is None else time
        self.queued_until, self.burst_is_open = start + samples.shape[1], not ends_burst

    def emit(self, count: int) -> Complexes:
        if self._sets_time_again_at is not None and self.now >= self._sets_time_again_at:
            self._sets_time_again_at = None
            if self._pps_time_ns is not None:
                self.set_time(self._pps_time_ns)
        return self.core.emit(count)

    def start_receiving(self, start_ns: int, channels: int) -> None:
        self.received.clear()
        self.receiving_from, self._receive_channels = (
            max(self.from_ns(start_ns), self.now),
            channels,
        )
        if not self.model.rfnoc and channels == 2:  # UHD aligns a B210's two timers at a PPS
            self._sets_time_again_at = self.now + self._rate_hz

    def hear(self, samples: Complexes) -> None:
        start, self.heard_until = self.heard_until, self.heard_until + samples.shape[1]
        if self.receiving_from is None or self.heard_until <= max(start, self.receiving_from):
            return
        room = self.buffer_samples("num_recv_frames", self._receive_channels)
        if start < self._deaf_until or (len(self.received) - 1) * samples.shape[1] > room:
            self.counts["overflow"] += not self._overflowed
            self._overflowed = True
            return
        skipped = max(0, self.receiving_from - start)
        samples = _with_rows(samples[:, skipped:], self._receive_channels)
        header = PACKET.pack(
            self.to_ns(start + skipped), samples.shape[1], OVERFLOW * self._overflowed
        )
        self.received.append(header + samples.tobytes())
        self._overflowed = False


def _with_rows(samples: Complexes, count: int) -> Complexes:
    """Cut short, or filled up with silent channels."""
    missing = count - len(samples)
    return np.pad(samples, [(0, missing), (0, 0)]) if missing > 0 else samples[:count]
