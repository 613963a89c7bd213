# SPDX-License-Identifier: GPL-3.0-or-later
"""A line on the console that shows how a link is doing."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from .base import PythonBlock

Watched = Callable[[], Iterable[Any]]


def health_line(watched: Watched) -> str:
    counters = {name: value for block in watched() for name, value in block.health().items()}
    return "  ".join(f"{name}={value}" for name, value in counters.items())


class health_monitor(PythonBlock):
    """Prints the `health()` of the blocks that `watched()` returns, whenever it has changed.

    GNU Radio runs only connected blocks, so send the port `in` anything, such as `status`.
    """

    def __init__(self, watched: Watched, period_s: float = 1) -> None:
        if not period_s > 0:
            raise ValueError(f"period_s must be positive, not {period_s}")
        super().__init__("health_monitor", 0)
        self._watched, self._period_s, self._line = watched, period_s, ""
        self._stopped = threading.Event()
        self.add_message_input("in", lambda message: None)

    def start(self) -> bool:
        self._stopped = threading.Event()
        threading.Thread(target=self._watch, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        return True

    def _watch(self, stopped: threading.Event) -> None:
        while not stopped.wait(self._period_s):
            self.attempt(self._print)

    def _print(self) -> None:
        if (line := health_line(self._watched)) != self._line:
            self._line = line
            print(line, flush=True)
