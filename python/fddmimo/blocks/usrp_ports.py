# SPDX-License-Identifier: GPL-3.0-or-later
"""The wiring between a USRP's source and sink and a Radio Interface."""

from dataclasses import dataclass
from typing import Any

import pmt

from ..cell import Cell
from .base import Port, ports_of
from .radio_interface import radio_interface


@dataclass(frozen=True)
class UsrpPorts:
    interface: radio_interface
    received: list[Port]
    to_send: list[Port]


def forget_listeners(sink: Any) -> None:
    """A sink's events outlive its flowgraph, and one sent to a block that has gone is fatal."""
    port = pmt.intern("async_msgs")
    while pmt.is_pair(listeners := sink.message_subscribers(port)):
        sink.message_port_unsub(port, pmt.car(listeners))


def connect_usrp(graph: Any, source: Any, sink: Any, cell: Cell, backoff_db: float) -> UsrpPorts:
    channels = source.output_signature().min_streams()
    interface = radio_interface(cell, channels, backoff_db)
    for n in range(channels):
        graph.connect((source, n), (interface, n))
        graph.connect((interface, channels + n), (sink, n))
    graph.msg_connect(sink, "async_msgs", interface, "events")
    return UsrpPorts(
        interface, ports_of(interface, channels), ports_of(interface, channels, first=channels)
    )
