# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages as readable text. GNU Radio's Message Debug prints no array's values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt

from ..messages import from_message
from .base import PythonBlock


class message_printer(PythonBlock):
    """Prints each message or PDU that comes to the port `in`.

    Args:
        fields: The names to show beside the slot, apart by spaces. Empty for all.
    """

    def __init__(self, fields: str = "") -> None:
        super().__init__("message_printer", 0)
        self.set_fields(fields)
        self.add_message_input("in", self._print)

    def set_fields(self, fields: str) -> None:
        """Shows the names in `fields`, apart by spaces, from now on."""
        self._fields = fields.split()

    def _print(self, message: Any) -> None:
        if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            payload = bytes(pmt.u8vector_elements(pmt.cdr(message)))
            record = {**from_message(pmt.car(message)), "size": len(payload), "start": payload[:32]}
        else:
            record = from_message(message)
        print("\n".join(self._lines(record)), flush=True)

    def _lines(self, record: Any, prefix: str = "") -> Iterator[str]:
        if not isinstance(record, dict):
            yield f"{prefix}{record}"
            return
        entries = sorted(record.items(), key=lambda entry: (entry[0] != "slot", entry[0]))
        shown = [
            f"{name}={_text(value)}"
            for name, value in entries
            if not isinstance(value, list) and (name in [*self._fields, "slot"] or not self._fields)
        ]
        yield prefix + "  ".join(shown)
        for name, items in entries:
            for index, item in enumerate(items if isinstance(items, list) else []):
                yield from self._lines(item, f"  {name}[{index}]: ")


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{value.shape}>" if value.ndim > 1 else f"[{' '.join(map(_text, value))}]"
    return f"{value:.4g}" if isinstance(value, float | complex) else str(value)
