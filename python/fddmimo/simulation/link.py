# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads across the coded link, from a base station through the channel to its devices."""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from .._arrays import Reals
from ..blocks.base import MessageSink
from ..blocks.base_station import base_station
from ..blocks.device import device
from ..blocks.python_precoder import PrecoderFunction
from ..cell import Cell
from ..messages import from_message
from .air import ScenarioChoice
from .fdd_channel import fdd_channel

PATIENCE_SLOTS = 200
LEADS_TO_JOIN = 4  # header, access burst, answer and first report


@dataclass(frozen=True, eq=False)
class DeviceResult:
    """Goodput counts all overhead, over the slots in which the device was in reach and had data."""

    delivered_bytes: int
    failed_payloads: int
    goodput_bit_s: float
    block_error_rate: float  # of first transmissions
    harq_rounds: float  # for each block
    latency_s: Reals  # of each delivered payload, in air time


class Link(gr.top_block):  # type: ignore[misc]
    """Each device starts at a random sample, with its carriers off by up to `max_offset_ppm`.

    `snr_db` is the channel's. The base station knows nothing of the channel, and has only the
    settings in `station`. `receive(device, payload)` is called with what the devices hand over.
    Further settings go to `fdd_channel`.
    """

    def __init__(
        self,
        cell: Cell,
        scenario: ScenarioChoice,
        method: str | PrecoderFunction = "robust",
        snr_db: ArrayLike = 30,
        *,
        receive: Callable[[int, bytes], object] = lambda device, payload: None,
        max_offset_ppm: float = 2,
        ack_loss: float = 0,
        seed: int = 0,
        station: Mapping[str, Any] | None = None,
        **channel_settings: Any,
    ) -> None:
        super().__init__("link")
        self.cell, self._receive = cell, receive
        self._changed = threading.Condition()
        self._ended: list[list[dict[str, Any]]] = [[] for _ in range(cell.num_devices)]
        self._handed_over = [-1] * cell.num_devices
        self._error: Exception | None = None

        rng, antennas, count = np.random.default_rng([seed, 2]), cell.num_antennas, cell.num_devices
        impairments: dict[str, Any] = dict(
            offset_ppm=rng.uniform(-max_offset_ppm, max_offset_ppm, count),
            start_sample=rng.integers(cell.slot_samples, size=count),
        )
        self.channel = fdd_channel(
            cell, scenario, snr_db=snr_db, seed=seed, **impairments | channel_settings
        )
        joining_slots = LEADS_TO_JOIN * cell.lead_slots + 2 * cell.srs_period_slots
        give_up_s = (PATIENCE_SLOTS + joining_slots) * cell.slot_duration_s
        self.station = base_station(cell, method, give_up_s=give_up_s, **station or {})
        self.devices = [device(cell, k, ack_loss=ack_loss) for k in range(count)]
        self.msg_connect(self.station, "status", MessageSink(self._take_status), "in")
        payloads = MessageSink(self._take_payload)
        for n in range(antennas):
            self.connect((self.channel, count + n), (self.station, n), (self.channel, n))
        for k, block in enumerate(self.devices):
            self.connect((self.channel, k), block, (self.channel, antennas + k))
            self.msg_connect(block, "payload", payloads, "in")

    def keep(self, port: str) -> Callable[[int], Any]:
        """Stores a port of the base station. The result gives that port's field for a slot."""
        store = blocks.message_debug()
        self.msg_connect(self.station, port, store, "store")
        return lambda slot: from_message(store.get_message(slot // self.cell.srs_period_slots))[
            port
        ]

    def _take_status(self, message: Any) -> None:
        status = from_message(message)
        with self._changed:
            self._ended[status["device"]].append(status)
            self._changed.notify()

    def _take_payload(self, pdu: Any) -> None:
        label = from_message(pmt.car(pdu))
        try:
            self._receive(label["device"], bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        except Exception as error:
            self._error = error
        self._handed_over[label["device"]] = label["payload"]

    def transfer(
        self, payloads: Sequence[Iterable[bytes]], progress: Callable[[int], None] | None = None
    ) -> list[DeviceResult]:
        """Runs until every device's payloads are delivered or have failed.

        After a failure, the rest of that device's payloads are not offered. `progress` is told the
        number of bytes that have been acknowledged.
        """
        self._run(payloads, progress=progress)
        return [self._result(*each) for each in zip(self.station.stats(), self._ended, strict=True)]

    def saturate(
        self,
        num_slots: int,
        warm_up_slots: int = 60,
        payload_bytes: int = 3125,
        busy: Collection[int] | None = None,
    ) -> list[Reals]:
        """The latency of each payload that each device got in `num_slots`.

        The queues of the `busy` devices are kept full, and by default all are.
        """
        end = warm_up_slots + num_slots
        full = range(len(self.devices)) if busy is None else busy

        def is_over() -> bool:
            return all(
                ended and (ended[-1]["last_slot"] >= end or not ended[-1]["delivered"])
                for ended in (self._ended[k] for k in full)
            )

        payload = bytes(payload_bytes)
        self._run([repeat(payload) if k in full else [] for k in range(len(self.devices))], is_over)
        return [
            np.array(
                [each["latency_s"] for each in ended if warm_up_slots <= each["last_slot"] < end]
            )
            for ended in self._ended
        ]

    def trickle(
        self, arrivals: Sequence[tuple[int, int, bytes]], bulk_device: int | None = None
    ) -> list[dict[str, Any]]:
        """Queues each (slot, device, payload) just before that slot is made.

        Returns the status of each. `bulk_device` must have none of them, and its queue stays full.
        """
        for slot, k, payload in arrivals:
            self.station._encoder._send_in_slot(slot, k, payload)

        def statuses() -> list[dict[str, Any]]:
            return [s for k, ended in enumerate(self._ended) if k != bulk_device for s in ended]

        bulk = [repeat(bytes(3125)) if k == bulk_device else [] for k in range(len(self.devices))]
        self._run(bulk, lambda: len(statuses()) == len(arrivals))
        return statuses()

    def _run(
        self,
        payloads: Sequence[Iterable[bytes]],
        is_over: Callable[[], bool] | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> None:
        if any(self._ended):
            raise ValueError("a Link runs only once")
        feeders = [_Feeder(self.station, k, iter(each)) for k, each in enumerate(payloads)]
        for feeder in feeders:
            feeder.top_up()
        self.start()
        try:
            while not (is_over() if is_over else all(map(self._is_done, feeders))):
                with self._changed:
                    self._changed.wait(0.05)
                if self._error:
                    raise self._error
                stats = self.station.stats()
                for feeder in feeders:
                    feeder.top_up(give_up=stats[feeder.device]["failed_payloads"] > 0)
                if progress:
                    progress(sum(each["acknowledged_bytes"] for each in stats))
        finally:
            self.stop()
            self.wait()

    def _is_done(self, feeder: "_Feeder") -> bool:
        ended = self._ended[feeder.device]
        if feeder.waiting is not None or len(ended) < feeder.num_sent:
            return False
        last = max((status["payload"] for status in ended if status["delivered"]), default=-1)
        return self._handed_over[feeder.device] >= last

    def _result(self, stats: dict[str, int], ended: list[dict[str, Any]]) -> DeviceResult:
        delivered = [status for status in ended if status["delivered"]]
        size = sum(status["bytes"] for status in delivered)
        return DeviceResult(
            size,
            stats["failed_payloads"],
            8 * size / (max(stats["busy_slots"], 1) * self.cell.slot_duration_s),
            stats["block_errors"] / max(stats["blocks"], 1),
            stats["transmissions"] / max(stats["blocks"], 1),
            np.array([status["latency_s"] for status in delivered]),
        )


class _Feeder:
    """Keeps one device's queue full."""

    def __init__(self, station: base_station, device: int, payloads: Iterator[bytes]) -> None:
        self._station, self.device, self._payloads = station, device, payloads
        self.waiting = next(payloads, None)
        self.num_sent = 0

    def top_up(self, give_up: bool = False) -> None:
        if give_up:
            self.waiting = None
        while (
            self.waiting is not None and self._station.send(self.device, self.waiting) is not None
        ):
            self.num_sent += 1
            self.waiting = next(self._payloads, None)
