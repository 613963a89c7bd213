# SPDX-License-Identifier: GPL-3.0-or-later
"""Between a USRP's timestamps and a Base Station's or a Device's slots."""

from gnuradio import gr

from .. import _native
from ..cell import Cell
from .base import export_ports, streams


class radio_interface(gr.hier_block2):  # type: ignore[misc]
    """Goes between a USRP's source and sink and a `base_station` or `device`.

    The first `num_channels` ports carry what is received, and the others what is sent. A received
    slot that spans an overflow comes out as silence, so the count of samples stays the time. What
    is sent becomes one timed burst, clipped to full scale.

    The USRP sink may have the length tag `packet_len`, or none. Connect its `async_msgs` to
    `events`: that is how the burst is started again after a late packet or an underflow.

    Args:
        cell: The settings that the base station and its devices share.
        num_channels: The antennas of a base station, or 1 for a device.
        backoff_db: How far the total transmit power lies below full scale, in dB.
    """

    def __init__(self, cell: Cell, num_channels: int = 1, backoff_db: float = 12) -> None:
        self._receiver = _native.RadioReceiver(cell, num_channels)
        self._transmitter = _native.RadioTransmitter(cell, num_channels, backoff_db, self._receiver)
        super().__init__("radio_interface", streams(2 * num_channels), streams(2 * num_channels))
        for channel in range(num_channels):
            self.connect((self, channel), (self._receiver, channel), (self, channel))
            port = (self, num_channels + channel)
            self.connect(port, (self._transmitter, channel), port)
        export_ports(self, {"events": self._transmitter}, {})

    def set_backoff_db(self, backoff_db: float) -> None:
        """Puts the total transmit power `backoff_db` dB below full scale."""
        self._transmitter.set_backoff_db(backoff_db)

    def health(self) -> dict[str, int]:
        """Overflows, the slots lost to them, late bursts, underflows and clipped samples."""
        return self._receiver.counters() | self._transmitter.counters()

    def warnings(self) -> list[str]:
        """Whether it is losing so much at present that the link must suffer."""
        if self._receiver.is_starved():
            return ["no samples come from the radio: is it still connected?"]
        return [*self._receiver.troubles(), *self._transmitter.troubles()]
