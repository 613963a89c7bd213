# SPDX-License-Identifier: GPL-3.0-or-later
"""A few lines on the console that show how a link is doing."""

import re
import threading
from collections.abc import Callable, Iterable
from typing import Any

from .base import PythonBlock

Watched = Callable[[], Iterable[Any]]


def health_lines(watched: Watched, with_devices: bool = True) -> str:
    """One line of counters, one for each device that has any, and one for each warning."""
    blocks = list(watched())
    groups: dict[str, dict[str, int]] = {"": {}}
    for block in blocks:
        for name, value in block.health().items():
            device = re.fullmatch(r"device(\d+)_(.*)", name)
            label, short = (f"  device {device[1]}: ", device[2]) if device else ("", name)
            groups.setdefault(label, {})[short] = value
    lines = [
        label + "  ".join(f"{name}={value}" for name, value in counters.items())
        for label, counters in groups.items()
        if not label or (with_devices and any(counters.values()))
    ]
    warnings = [text for block in blocks for text in getattr(block, "warnings", list)()]
    return "\n".join([*lines, *(f"  warning: {text}" for text in warnings)])


class health_monitor(PythonBlock):
    """Prints other blocks' `health()` and `warnings()` whenever they change.

    GNU Radio runs only connected blocks, so send the port `in` anything, such as `status`.

    Args:
        watched: A function that returns the blocks, such as `lambda: [station]`.
        period_s: The time between two looks, in seconds.
    """

    def __init__(self, watched: Watched, period_s: float = 1) -> None:
        super().__init__("health_monitor", 0)
        self._watched, self._line = watched, ""
        self._changed = threading.Condition()
        self._watcher: threading.Thread | None = None
        self.set_period_s(period_s)
        self.add_message_input("in", lambda message: None)

    def set_period_s(self, period_s: float) -> None:
        """Looks every `period_s` seconds from now on."""
        if not period_s > 0:
            raise ValueError(f"period_s must be positive, not {period_s}")
        with self._changed:
            self._period_s = period_s
            self._changed.notify_all()

    def start(self) -> bool:
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        return True

    def stop(self) -> bool:
        with self._changed:
            self._watcher = None
            self._changed.notify_all()
        return True

    def _watch(self) -> None:
        while True:
            with self._changed:
                if self._watcher is not threading.current_thread():
                    return
                is_due = not self._changed.wait(self._period_s)
            if is_due:
                self.attempt(self._print)

    def _print(self) -> None:
        if (line := health_lines(self._watched)) != self._line:
            self._line = line
            print(line, flush=True)
