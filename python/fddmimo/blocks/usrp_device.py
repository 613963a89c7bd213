# SPDX-License-Identifier: GPL-3.0-or-later
"""A device and its USRP as one block."""

from typing import Any

from ..cell import Cell
from ..testbed.usrp import cell_on_air, open_usrp, set_gain
from .base import Port
from .device import device as device_block
from .usrp_ports import connect_usrp


class usrp_device(device_block):
    """A `device` that holds its own radio, and so has only message ports.

    It opens and tunes the radio when it is made.

    Args:
        cell: The settings that the base station and its devices share.
        device: The device's number, counted from 0.
        preset: The kind of radio: "b210", "x310", "n310", "x410" or "virtual".
        address: UHD's arguments, such as "serial=..." or "addr0=...,addr1=...".
        receive_gain_db: UHD's receive gain, in dB. A negative one counts as not chosen.
        transmit_gain_db: UHD's transmit gain, likewise. Transmitting needs a licence, or cables.
        clock: Where the 10 MHz and the pulse per second come from: "internal", "external" or
            "gpsdo".
        backoff_db: How far the total transmit power lies below full scale, in dB.
        **settings: As `device` takes.
    """

    _has_stream_ports = False

    def __init__(
        self,
        cell: Cell,
        device: int = 0,
        *,
        preset: str,
        address: str,
        receive_gain_db: float,
        transmit_gain_db: float,
        clock: str = "internal",
        backoff_db: float = 12,
        **settings: Any,
    ) -> None:
        cell = cell_on_air(cell)
        self.source, self.sink = open_usrp(
            address,
            1,
            cell,
            preset=preset,
            clock=clock,
            receive_hz=cell.downlink_hz,
            transmit_hz=cell.uplink_hz,
            receive_gain_db=receive_gain_db,
            transmit_gain_db=transmit_gain_db,
        )
        self._backoff_db = backoff_db
        super().__init__(cell, device, **settings)

    def _connect_radio(self, cell: Cell) -> tuple[list[Port], list[Port]]:
        ports = connect_usrp(self, self.source, self.sink, cell, self._backoff_db)
        self.radio = ports.interface
        return ports.received, ports.to_send

    def set_receive_gain_db(self, receive_gain_db: float) -> None:
        """Sets UHD's receive gain to `receive_gain_db` dB."""
        _set_gain(self.source, "receive_gain_db", receive_gain_db)

    def set_transmit_gain_db(self, transmit_gain_db: float) -> None:
        """Sets UHD's transmit gain to `transmit_gain_db` dB."""
        _set_gain(self.sink, "transmit_gain_db", transmit_gain_db)

    def set_backoff_db(self, backoff_db: float) -> None:
        """Puts the total transmit power `backoff_db` dB below full scale."""
        self.radio.set_backoff_db(backoff_db)

    def health(self) -> dict[str, int]:
        return super().health() | self.radio.health()

    def warnings(self) -> list[str]:
        return [*self.radio.warnings(), *super().warnings()]


def _set_gain(side: Any, name: str, gain_db: float) -> None:
    if not gain_db >= 0:
        raise ValueError(f"{name} must be at least 0, not {gain_db}")
    set_gain(side, range(1), name, gain_db)
