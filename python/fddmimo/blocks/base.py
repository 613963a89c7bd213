# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Python blocks share."""

import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from .._arrays import Complexes
from ..cell import Cell

Port = tuple[Any, int]

# A flowgraph does not keep a Python block alive, and crashes if the block is collected. So each
# is kept here until it has run and its flowgraph has gone.
_kept_alive: list[Any] = []


def streams(count: int, length: int = 1) -> Any:
    """The signature of `count` streams of complex vectors."""
    return gr.io_signature(count, count, gr.sizeof_gr_complex * length if count else 0)


def require_positive(name: str, value: int) -> None:
    if value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")


def ports_of(block: Any, count: int, first: int = 0) -> list[Port]:
    return [(block, first + n) for n in range(count)]


def export_ports(block: Any, inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> None:
    """Gives a hierarchical block each named message port of an inner block."""
    for ports in (inputs, outputs):
        for port, inner in ports.items():
            _native.export_port(block.to_basic_block(), port, inner, ports is inputs)


class PythonBlock(gr.sync_block):  # type: ignore[misc]
    """A block on complex streams that may safely be made without keeping a reference."""

    def __init__(self, name: str, num_inputs: int, num_outputs: int = 0) -> None:
        super().__init__(name, [np.complex64] * num_inputs, [np.complex64] * num_outputs)
        _kept_alive[:] = [block for block in _kept_alive if not _native.is_spent(block.gateway)]
        _kept_alive.append(self)
        self._skipped = 0

    def num_skipped(self) -> int:
        """Bad messages and slots that were left out."""
        return self._skipped

    def attempt(self, action: Callable[..., None], *arguments: Any) -> None:
        """Logs and counts an error. One that escaped to GNU Radio would hang the flowgraph."""
        try:
            action(*arguments)
        except Exception as error:
            self._skipped += 1
            if self._skipped.bit_count() == 1:
                gr.logger(self.name()).warn(f"skipped ({self._skipped} so far): {error}")

    def add_message_input(self, port: str, handler: Callable[[Any], None]) -> None:
        def handle(message: Any) -> None:
            self.attempt(handler, message)

        # GNU Radio finds a Python handler by its name among the block's attributes.
        handle.__name__ = f"_handle_{port}"
        setattr(self, handle.__name__, handle)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), handle)


class SlotSink(PythonBlock):
    """Gathers its inputs into whole slots."""

    def __init__(self, name: str, cell: Cell, num_inputs: int) -> None:
        super().__init__(name, num_inputs)
        self._samples = np.zeros((num_inputs, cell.slot_samples), np.complex64)

    def take_slot(self, slot: int, samples: Complexes) -> None:
        """`samples[input, sample]` is overwritten after this returns."""
        raise NotImplementedError

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        length = self._samples.shape[1]
        slot, filled = divmod(self.nitems_read(0), length)
        count = min(len(input_items[0]), length - filled)
        for row, items in zip(self._samples, input_items, strict=True):
            row[filled : filled + count] = items[:count]
        if filled + count == length:
            self.attempt(self.take_slot, slot, self._samples)
        return count


class MessageSink(PythonBlock):
    """Calls a method with each message on the port `in`, without keeping its object alive."""

    def __init__(self, handler: Callable[[Any], None]) -> None:
        super().__init__("message_sink", 0)
        method: Any = weakref.WeakMethod(handler)
        self.add_message_input("in", lambda message: method()(message))
