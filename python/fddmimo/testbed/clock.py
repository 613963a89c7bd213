# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's clock, which moves all radios on by one slot at a time.

It never runs faster than `speed` times real time. A strict clock waits for no host, as a real
radio's does not. A lenient one slows down for hosts that cannot keep up, and leaves behind only
one that stalls for long.
"""

import threading
import time

from ..simulation.radio_models import MODELS
from .virtual_air import Air
from .virtual_radio import VirtualRadio

PATIENCE_S = 2  # for a host, after which it is no longer waited for
# Between bursts a host may mean to send nothing, so the clock waits only briefly for each slot.
PAUSE_PATIENCE_S, LONGEST_PAUSE_SLOTS = 0.03, 64
MAX_UNREAD_SLOTS = 2
MAX_CATCH_UP_S = 0.01  # the clock's own delays must not come out as a rush that no radio makes


class Clock:
    """Hold `changed` to touch a radio."""

    def __init__(self, air: Air, speed: float = 1, strict: bool = False) -> None:
        cell, model = air.cell, MODELS[air.model]
        if not model.rfnoc and cell.num_antennas > model.channels:
            raise ValueError(
                f"a {air.model} has {model.channels} channels, not {cell.num_antennas}"
            )
        self.cell, self._air, self._speed, self._strict = cell, air, speed, strict
        self.slots, self.stopped = 0, False
        self.changed = threading.Condition()
        up, down, rate_hz = cell.uplink_hz, cell.downlink_hz, cell.sample_rate_hz
        others = [*(f"device{k}" for k in range(cell.num_devices)), "reference"]
        self.radios = {"array": VirtualRadio(air.model, cell.num_antennas, rate_hz, (up, down))}
        self.radios |= {name: VirtualRadio(air.model, 1, rate_hz, (down, up)) for name in others}
        self._step = cell.slot_samples
        self._stalled: set[VirtualRadio] = set()

    def run(self) -> None:
        """Until `stopped` is set, or Ctrl-C."""
        period_s, due = self.cell.slot_duration_s / self._speed, time.monotonic()
        while not self.stopped:
            due = max(due + period_s, time.monotonic() - MAX_CATCH_UP_S)
            time.sleep(max(0, due - time.monotonic()))
            self._advance()

    def _is_streaming(self, radio: VirtualRadio) -> bool:
        start = radio.receiving_from
        return start is not None and radio.heard_until >= start + self._step

    def _has_sent(self, radio: VirtualRadio) -> bool:
        return radio.queued_until > radio.now + self._step

    def _is_ready(self, radio: VirtualRadio) -> bool:
        has_sent = not radio.burst_is_open or self._has_sent(radio)
        return not self._is_streaming(radio) or (
            has_sent and len(radio.received) < MAX_UNREAD_SLOTS
        )

    def _is_pausing(self, radio: VirtualRadio) -> bool:
        if not self._is_streaming(radio) or not radio.transmit_channels or self._has_sent(radio):
            return False
        since = max(radio.queued_until, radio.receiving_from or 0)
        return radio.now < since + LONGEST_PAUSE_SLOTS * self._step

    def _await_hosts(self) -> None:
        self._stalled = {radio for radio in self._stalled if not self._is_ready(radio)}
        awaited = [radio for radio in self.radios.values() if radio not in self._stalled]
        self.changed.wait_for(lambda: not any(map(self._is_pausing, awaited)), PAUSE_PATIENCE_S)
        if not self.changed.wait_for(lambda: all(map(self._is_ready, awaited)), PATIENCE_S):
            self._stalled |= {radio for radio in awaited if not self._is_ready(radio)}

    def _advance(self) -> None:
        radios = list(self.radios.values())
        with self.changed:
            if not self._strict:
                self._await_hosts()
            self.slots += 1
            self.changed.notify_all()
            if all(radio.receiving_from is None for radio in radios):  # nobody would hear it
                for radio in radios:
                    radio.emit(self._step)
                    radio.heard_until += self._step
                return
            counts = self._air.next_counts()
            sent = [radio.emit(count) for radio, count in zip(radios, counts, strict=True)]
            levels = [[radio.levels(side) for radio in radios] for side in ("tx", "rx")]
        heard = self._air(sent, *levels)
        with self.changed:
            for radio, samples in zip(radios, heard, strict=True):
                radio.hear(samples)
            self.changed.notify_all()
