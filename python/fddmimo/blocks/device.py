# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole device as one block."""

from gnuradio import gr

from .. import _native
from ..cell import Cell
from .base import Port, export_ports, streams


class device(gr.hier_block2):  # type: ignore[misc]
    """Downlink samples and payloads in; uplink samples and payloads out.

    Its two streams share one clock, and it sends nothing until it has found the base station.
    Payloads leave as PDUs on the port `payload`, once each and in order, and constellations on
    `symbols`. PDUs on the port `send` go to the base station, without their metadata, and `status`
    says of each whether it was delivered. docs/link.md says when a sender waits, and when the
    flowgraph ends.

    Args:
        cell: The same cell as the base station's.
        device: Its number, counted from 0.
        advance_samples: A first guess at the round trip. The base station finds the true one.
        ack_loss: The part of its acknowledgements that it withholds, from 0 to 1, for experiments.
        give_up_s: Air time without an acknowledgement after which its payloads fail. On a radio,
            that counts only once it has found a base station.
    """

    _has_stream_ports = True

    def __init__(
        self,
        cell: Cell,
        device: int = 0,
        *,
        advance_samples: int = 0,
        ack_loss: float = 0,
        give_up_s: float = 1,
    ) -> None:
        signature = streams(1 if self._has_stream_ports else 0)
        super().__init__(type(self).__name__, signature, signature)
        self._receiver = _native.DeviceReceiver(cell, device)
        self._decoder = decoder = _native.DeviceDecoder(cell, device, self._receiver)
        self._number = device
        self._transmitter = transmitter = _native.DeviceTransmitter(
            cell, device, advance_samples, ack_loss, give_up_s
        )
        [received], [to_send] = self._connect_radio(cell)
        self.connect(received, self._receiver, decoder)
        self.connect(transmitter, to_send)
        self.msg_connect(decoder, "timing", transmitter, "timing")
        outputs = dict(payload=decoder, symbols=decoder, status=transmitter)
        export_ports(self, {"send": transmitter}, outputs)

    def _connect_radio(self, cell: Cell) -> tuple[list[Port], list[Port]]:
        """Where the downlink's samples come from, and where the uplink's go."""
        return [(self, 0)], [(self, 0)]

    def send(self, payload: bytes, timeout_s: float = 0) -> int | None:
        """Queues an uplink payload.

        Args:
            payload: Up to 1 MiB.
            timeout_s: How long to wait for room in the queue.

        Returns:
            The payload's number, or None if the queue stays full.
        """
        return self._transmitter.send(self._number, bytes(memoryview(payload)), timeout_s)

    def stats(self) -> dict[str, int]:
        """The counters of its uplink payloads, as `base_station.stats` has for the downlink."""
        return self._transmitter.stats()[self._number]

    def health(self) -> dict[str, int]:
        """Whether it has the base station, how often it found it, and what it skipped as bad."""
        receiver = self._receiver
        return dict(
            locked=int(receiver.is_locked()),
            locks=receiver.num_locks(),
            skipped=sum(
                each.num_skipped() for each in (receiver, self._decoder, self._transmitter)
            ),
        )

    def warnings(self) -> list[str]:
        """Why it gets nothing at present, as far as it can know, and whether it is overloaded."""
        return [*self._decoder.troubles(), *self._transmitter.troubles()]

    def offset_hz(self) -> float:
        """How far the downlink carrier lies from where this device expects it."""
        return self._receiver.offset_hz()

    def set_ack_loss(self, ack_loss: float) -> None:
        """Changes `ack_loss`."""
        self._transmitter.set_ack_loss(ack_loss)

    def set_give_up_s(self, give_up_s: float) -> None:
        """Changes `give_up_s`."""
        self._transmitter.set_give_up_s(give_up_s)
