# SPDX-License-Identifier: GPL-3.0-or-later
"""A device and its USRP as one block."""

from typing import Any

from ..cell import Cell
from ..testbed.usrp import cell_on_air, open_usrp
from .base import Port
from .device import device as device_block
from .usrp_ports import connect_usrp


class usrp_device(device_block):
    """A `device` that holds its own radio, and so has only message ports.

    It opens and tunes the radio when it is made. `preset` is "b210", "x310", "n310", "x410" or
    "virtual", and `address` has UHD's arguments, such as "serial=...". `clock` is as for
    `prepare_usrp`, and `backoff_db` as for `radio_interface`. Further settings go to `device`.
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

    def health(self) -> dict[str, int]:
        return super().health() | self.radio.health()

    def warnings(self) -> list[str]:
        return [*self.radio.warnings(), *super().warnings()]
